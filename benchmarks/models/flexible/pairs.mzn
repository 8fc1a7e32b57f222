% Flexible job shop, with a disjunction for each pair on one machine.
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
constraint forall(i, j in 1..n, s, t in 1..steps where i < j)(
  machine[i, s] = machine[j, t] ->
  start[i, s] + length[i, s] <= start[j, t] \/ start[j, t] + length[j, t] <= start[i, s]);

solve minimize max(j in 1..n)(start[j, steps] + length[j, steps]);
