% Orienteering: collect the most on one trip of limited length from the first city.
include "globals.mzn";

int: n;
array[1..n, 1..n] of int: distance;
array[1..n] of int: prize;
int: budget;
array[1..n] of var 1..n: next;

constraint subcircuit(next) /\ next[1] != 1;
constraint sum(c in 1..n)(distance[c, next[c]]) <= budget;

solve maximize sum(c in 1..n)(prize[c] * (next[c] != c));
