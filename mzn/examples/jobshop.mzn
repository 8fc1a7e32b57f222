% Job shop: each job visits every machine in its own order. Finish all jobs as early as possible.
include "disjunctive.mzn";

int: jobs;
int: machines;
set of int: Job = 1..jobs;
set of int: Step = 1..machines;
array[Job, Step] of 1..machines: machine;
array[Job, Step] of int: duration;

int: horizon = sum(duration);
array[Job, Step] of var 0..horizon: start;
var 0..horizon: makespan = max(j in Job)(start[j, machines] + duration[j, machines]);

constraint forall(j in Job, s in 1..machines - 1)(start[j, s] + duration[j, s] <= start[j, s + 1]);
constraint forall(m in 1..machines)(
  disjunctive([start[j, s] | j in Job, s in Step where machine[j, s] = m],
              [duration[j, s] | j in Job, s in Step where machine[j, s] = m]));

solve :: int_search(array1d(start), smallest, indomain_min) minimize makespan;

output ["job \(j): \(start[j, ..])\n" | j in Job] ++ ["makespan: \(makespan)\n"];
