include "sat_scheduling.mzn";

predicate fzn_cumulative(array[int] of var int: s, array[int] of var int: d,
    array[int] of var int: r, var int: b) =
  b >= 0 /\ sat_cumulative(s, d, r, b, [true | each in s]);
