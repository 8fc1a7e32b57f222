% Capacitated vehicle routing, as one list in which a depot ends each route.
include "globals.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last
int: stops = n + vans - 1;
array[1..stops] of var 1..stops: stop;
array[1..stops] of var 0..capacity: load;
array[1..stops] of int: weight = demand ++ [0 | v in 2..vans];
array[1..stops, 1..stops] of int: leg =
  array2d(1..stops, 1..stops, [distance[min(a, n + 1), min(b, n + 1)] | a, b in 1..stops]);

constraint all_different(stop);
constraint load[1] = weight[stop[1]];
constraint forall(k in 2..stops)(
  load[k] = if stop[k] > n then 0 else load[k - 1] + weight[stop[k]] endif);

solve minimize leg[stops, stop[1]] + sum(k in 2..stops)(leg[stop[k - 1], stop[k]]) + leg[stop[stops], stops];
