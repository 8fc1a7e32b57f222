% Weighted tardiness with setups, by position and with a conditional expression.
include "globals.mzn";

int: n;
array[1..n] of int: duration;
array[1..n] of int: due;
array[1..n] of int: weight;
array[1..n, 1..n] of int: setup;
array[1..n] of var 1..n: job;
array[1..n] of var 0..sum(duration) + n * max(setup): end;

constraint all_different(job) /\ end[1] = duration[job[1]];
constraint forall(k in 2..n)(end[k] = end[k - 1] + setup[job[k - 1], job[k]] + duration[job[k]]);

solve minimize sum(k in 1..n)(
  weight[job[k]] * if end[k] > due[job[k]] then end[k] - due[job[k]] else 0 endif);
