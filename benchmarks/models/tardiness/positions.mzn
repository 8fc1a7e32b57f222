% One machine with setups: the least weighted tardiness, by the job at each position.
include "globals.mzn";

int: n;
array[1..n] of int: duration;
array[1..n] of int: due;
array[1..n] of int: weight;
array[1..n, 1..n] of int: setup;
int: horizon = sum(duration) + n * max(setup);
array[1..n] of var 1..n: job;
array[1..n] of var 0..horizon: end;  % of each job

constraint all_different(job);
constraint end[job[1]] >= duration[job[1]];
constraint forall(k in 2..n)(
  end[job[k]] >= end[job[k - 1]] + setup[job[k - 1], job[k]] + duration[job[k]]);

solve minimize sum(j in 1..n)(weight[j] * max(0, end[j] - due[j]));
