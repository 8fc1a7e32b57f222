include "fzn_global_cardinality.mzn";

predicate fzn_global_cardinality_low_up(array[int] of var int: x, array[int] of int: cover,
                                        array[int] of int: low, array[int] of int: up) =
  if card(array2set(cover)) = length(cover) then
    fzn_global_cardinality(x, array1d(cover), [
      let { var max(0, low[i])..min(length(x), up[i]): n } in n | i in index_set(cover)])
  else
    forall(i in index_set(cover))(sum(v in x)(v = cover[i]) in low[i]..up[i])
  endif;
