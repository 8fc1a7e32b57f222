% Flexible job shop, with a usage of 0 or 1.
include "globals.mzn";

int: n;
int: steps;
int: m;
array[1..n, 1..steps, 1..m] of int: duration;  % 0 where the machine cannot do it
array[1..n, 1..steps] of var 0..sum(duration): start;
array[1..n, 1..steps] of var 1..m: machine;
array[1..n, 1..steps] of var int: length =
  array2d(1..n, 1..steps, [duration[j, s, machine[j, s]] | j in 1..n, s in 1..steps]);

constraint forall(each in length)(each > 0);
constraint forall(j in 1..n, s in 2..steps)(start[j, s - 1] + length[j, s - 1] <= start[j, s]);
constraint forall(k in 1..m)(
  cumulative(array1d(start), array1d(length), [machine[j, s] = k | j in 1..n, s in 1..steps], 1));

solve minimize max(j in 1..n)(start[j, steps] + length[j, steps]);
