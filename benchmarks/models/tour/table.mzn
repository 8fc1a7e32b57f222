% The shortest round trip, with an inverse by lookups and a table of the legs.
include "globals.mzn";

int: n;
array[1..n, 1..n] of int: distance;
array[1..n] of var 1..n: city;
array[1..n] of var 1..n: place;
array[1..n] of var 0..max(distance): leg;
array[int, int] of int: legs =
  array2d(1..n * n, 1..3, [[a, b, distance[a, b]][column] | a, b in 1..n, column in 1..3]);

constraint forall(c in 1..n)(city[place[c]] = c);
constraint forall(k in 1..n)(table([city[k], city[k mod n + 1], leg[k]], legs));

solve minimize sum(leg);
