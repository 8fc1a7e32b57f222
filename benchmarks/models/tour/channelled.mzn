% The shortest round trip, as the order of the cities, with the successors that follow from it.
include "globals.mzn";

int: n;
array[1..n, 1..n] of int: distance;
array[1..n] of var 1..n: city;
array[1..n] of var 1..n: next;

constraint all_different(city) /\ city[1] = 1;
constraint forall(k in 1..n)(next[city[k]] = city[k mod n + 1]);

solve minimize sum(c in 1..n)(distance[c, next[c]]);
