include "sat_scheduling.mzn";

predicate fzn_cumulative_opt(array[int] of var opt int: s, array[int] of var int: d,
    array[int] of var int: r, var int: b) =
  b >= 0 /\ sat_cumulative([deopt(each) | each in s], d, r, b, [occurs(each) | each in s]);
