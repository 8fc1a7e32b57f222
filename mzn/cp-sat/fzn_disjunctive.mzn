include "sat_scheduling.mzn";

predicate fzn_disjunctive(array[int] of var int: s, array[int] of var int: d) =
  sat_disjunctive(s, d, [each > 0 | each in d]);
