% One machine with setups: the least weighted tardiness, by start times.
include "globals.mzn";

int: n;
array[1..n] of int: duration;
array[1..n] of int: due;
array[1..n] of int: weight;
array[1..n, 1..n] of int: setup;
int: horizon = sum(duration) + n * max(setup);
array[1..n] of var 0..horizon: start;
array[1..n] of var 0..horizon: late;

constraint forall(a, b in 1..n where a < b)(
  start[a] + duration[a] + setup[a, b] <= start[b] \/ start[b] + duration[b] + setup[b, a] <= start[a]);
constraint forall(j in 1..n)(late[j] >= start[j] + duration[j] - due[j]);

solve minimize sum(j in 1..n)(weight[j] * late[j]);
