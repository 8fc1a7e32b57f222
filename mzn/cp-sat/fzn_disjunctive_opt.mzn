include "sat_scheduling.mzn";

predicate fzn_disjunctive_opt(array[int] of var opt int: s, array[int] of var int: d) =
  sat_disjunctive([deopt(each) | each in s], d, [occurs(s[i]) /\ d[i] > 0 | i in index_set(s)]);
