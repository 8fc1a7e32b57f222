% The shortest round trip, as the city at each position.
include "globals.mzn";

int: n;
array[1..n, 1..n] of int: distance;
array[1..n] of var 1..n: city;

constraint all_different(city) /\ city[1] = 1;

solve minimize sum(k in 1..n)(distance[city[k], city[k mod n + 1]]);
