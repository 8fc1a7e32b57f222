include "fzn_count_eq.mzn";

predicate fzn_global_cardinality_low_up(array[int] of var int: x, array[int] of int: cover,
                                        array[int] of int: lbound, array[int] of int: ubound) =
  forall(i in index_set(cover))(
    let { var max(0, lbound[i])..min(length(x), ubound[i]): n } in sat_count(x, cover[i], n));
