% Capacitated vehicle routing, with a 0/1 variable for each arc and loads that rule out subtours.
include "globals.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last
array[1..n + 1, 1..n + 1] of var 0..1: driven;
array[1..n] of var 0..capacity: load;

constraint forall(s in 1..n + 1)(driven[s, s] = 0) /\ sum(driven[n + 1, ..]) <= vans;
constraint forall(c in 1..n)(
  sum(driven[c, ..]) = 1 /\ sum(driven[.., c]) = 1 /\ load[c] >= demand[c]);
constraint forall(a, b in 1..n where a != b)(
  load[a] - load[b] + capacity * driven[a, b] <= capacity - demand[b]);

solve minimize sum(a, b in 1..n + 1)(distance[a, b] * driven[a, b]);
