% The shortest round trip, with a rank for each city that rules out subtours.
include "globals.mzn";

int: n;
array[1..n, 1..n] of int: distance;
array[1..n] of var 1..n: next;
array[1..n] of var 1..n: rank;

constraint all_different(next) /\ rank[1] = n /\ rank[next[1]] = 1;
constraint forall(c in 2..n)(rank[next[c]] = rank[c] + 1);

solve minimize sum(c in 1..n)(distance[c, next[c]]);
