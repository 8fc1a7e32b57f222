% Job shop, with starts that follow from the ends, and "either or" for each pair.
include "globals.mzn";

int: n;
int: m;
array[1..n, 1..m] of int: duration;
array[1..n, 1..m] of 1..m: machine;
array[1..n, 1..m] of var 0..sum(duration): end;
array[1..n, 1..m] of var 0..sum(duration): start;

constraint forall(j in 1..n, s in 1..m)(start[j, s] = end[j, s] - duration[j, s]);
constraint forall(j in 1..n, s in 2..m)(start[j, s] >= end[j, s - 1]);
constraint forall(i, j in 1..n, s, t in 1..m where i < j /\ machine[i, s] = machine[j, t])(
  (start[i, s] + duration[i, s] <= start[j, t]) xor (start[j, t] + duration[j, t] <= start[i, s]));

solve minimize max(end);
