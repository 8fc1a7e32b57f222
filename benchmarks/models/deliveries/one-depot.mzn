% Capacitated vehicle routing, where each customer names the next, or the depot.
include "globals.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last
array[1..n] of var 1..n + 1: next;
array[1..n] of var 1..capacity: load;

constraint all_different_except(next, {n + 1}) /\ count(next, n + 1) <= vans;
constraint forall(c in 1..n)(
  load[c] >= demand[c] /\ (next[c] <= n -> load[next[c]] >= load[c] + demand[next[c]]));

solve minimize sum(c in 1..n)(
  distance[c, next[c]] + distance[n + 1, c] * forall(other in 1..n)(next[other] != c));
