include "count.mzn";

predicate gecode_global_cardinality(array[int] of var int: x, array[int] of int: cover,
                                    array[int] of var int: counts);

% Gecode adds a count for each value outside the cover, and needs the cover's values distinct.
predicate fzn_global_cardinality(array[int] of var int: x, array[int] of int: cover,
                                 array[int] of var int: counts) =
  if length(x) > 0 /\ card(array2set(cover)) = length(cover)
     /\ forall(v in x)(has_bounds(v)) /\ card(dom_array(x)) <= 1000 + length(cover)
  then gecode_global_cardinality(x, cover, counts)
  else forall(i in index_set(cover))(count(x, cover[i], counts[i])) /\ sum(counts) <= length(x)
  endif;
