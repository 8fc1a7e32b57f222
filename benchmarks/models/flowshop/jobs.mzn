% Permutation flow shop, with the starts by job and not by position.
include "globals.mzn";

int: n;
int: m;
array[1..n, 1..m] of int: duration;
array[1..n] of var 1..n: job;
array[1..n, 1..m] of var 0..sum(duration): start;

constraint all_different(job);
constraint forall(j in 1..n, s in 2..m)(start[j, s - 1] + duration[j, s - 1] <= start[j, s]);
constraint forall(k in 2..n, s in 1..m)(
  start[job[k - 1], s] + duration[job[k - 1], s] <= start[job[k], s]);

solve minimize max(j in 1..n)(start[j, m] + duration[j, m]);
