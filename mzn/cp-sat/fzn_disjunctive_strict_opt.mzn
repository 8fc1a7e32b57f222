include "sat_scheduling.mzn";

predicate fzn_disjunctive_strict_opt(array[int] of var opt int: s, array[int] of var int: d) =
  sat_disjunctive([deopt(each) | each in s], d, [occurs(each) | each in s]);
