% The shortest round trip, with successors and predecessors.
include "globals.mzn";

int: n;
array[1..n, 1..n] of int: distance;
array[1..n] of var 1..n: next;
array[1..n] of var 1..n: previous;

constraint circuit(next) /\ inverse(next, previous);

solve minimize sum(c in 1..n)(distance[previous[c], c]);
