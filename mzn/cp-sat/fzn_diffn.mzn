include "sat_scheduling.mzn";

predicate fzn_diffn(array[int] of var int: x, array[int] of var int: y,
    array[int] of var int: dx, array[int] of var int: dy) =
  sat_diffn(array1d(x), array1d(y), array1d(dx), array1d(dy), [true | each in x]);
