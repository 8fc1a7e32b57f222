% The shortest round trip, with a 0/1 variable for each arc and ranks against subtours.
include "globals.mzn";

int: n;
array[1..n, 1..n] of int: distance;
array[1..n, 1..n] of var 0..1: arc;
array[1..n] of var 1..n: rank;

constraint forall(a in 1..n)(arc[a, a] = 0 /\ sum(arc[a, ..]) = 1 /\ sum(arc[.., a]) = 1);
constraint forall(a, b in 2..n where a != b)(rank[a] - rank[b] + n * arc[a, b] <= n - 1);

solve minimize sum(a, b in 1..n)(distance[a, b] * arc[a, b]);
