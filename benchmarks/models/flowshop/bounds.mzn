% Permutation flow shop, with lower bounds on the starts.
include "globals.mzn";

int: n;
int: m;
array[1..n, 1..m] of int: duration;
array[1..n] of var 1..n: job;
array[1..n, 1..m] of var 0..sum(duration): start;
var 0..sum(duration): makespan;

constraint forall(a, b in 1..n where a < b)(job[a] != job[b]);
constraint forall(k in 2..n, s in 1..m)(start[k, s] >= start[k - 1, s] + duration[job[k - 1], s]);
constraint forall(k in 1..n, s in 2..m)(start[k, s] >= start[k, s - 1] + duration[job[k], s - 1]);
constraint makespan >= start[n, m] + duration[job[n], m];

solve minimize makespan;
