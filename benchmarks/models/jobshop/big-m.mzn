% Job shop, with a 0/1 variable for the order of each pair of tasks.
include "globals.mzn";

int: n;
int: m;
array[1..n, 1..m] of int: duration;
array[1..n, 1..m] of 1..m: machine;
array[1..n, 1..m] of var 0..sum(duration): start;
var 0..sum(duration): makespan;

constraint forall(j in 1..n, s in 1..m - 1)(start[j, s] + duration[j, s] <= start[j, s + 1]);
constraint forall(j in 1..n)(start[j, m] + duration[j, m] <= makespan);
constraint forall(i, j in 1..n, s, t in 1..m where i < j /\ machine[i, s] = machine[j, t])(
  let { var 0..1: first } in
  start[i, s] + duration[i, s] <= start[j, t] + sum(duration) * (1 - first) /\
  start[j, t] + duration[j, t] <= start[i, s] + sum(duration) * first);

solve minimize makespan;
