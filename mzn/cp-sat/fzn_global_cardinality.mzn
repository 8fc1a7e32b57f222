include "fzn_count_eq.mzn";

predicate fzn_global_cardinality(array[int] of var int: x, array[int] of int: cover,
                                 array[int] of var int: counts) =
  forall(i in index_set(cover))(sat_count(x, cover[i], counts[i])) /\ sum(counts) <= length(x);
