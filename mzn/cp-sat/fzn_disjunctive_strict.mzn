include "sat_scheduling.mzn";

predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
  sat_disjunctive(s, d, [true | each in d]);
