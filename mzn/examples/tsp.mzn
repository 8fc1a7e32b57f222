% Travelling salesperson: the shortest round trip through points in the plane.
include "circuit.mzn";

int: n;
set of int: City = 1..n;
array[City] of int: east;
array[City] of int: north;
array[City, City] of int: distance = array2d(City, City, [
  round(sqrt(pow(east[a] - east[b], 2) + pow(north[a] - north[b], 2))) | a, b in City]);

array[City] of var City: next;
var int: total = sum(a in City)(distance[a, next[a]]);

constraint circuit(next);

solve minimize total;

output ["next: \(next)\nlength: \(total)\n"];
