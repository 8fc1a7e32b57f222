include "fzn_cumulative.mzn";

predicate fzn_disjunctive(array[int] of var int: s, array[int] of var int: d) =
  forall(each in d)(each >= 0) /\ fzn_cumulative(array1d(s), array1d(d), [1 | each in d], 1);
