% Capacitated vehicle routing, with a row of visits for each van.
include "globals.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last
int: longest = min(n, 2 * n div vans + 2);
array[1..n + 1] of int: weight = demand ++ [0];
array[1..vans, 1..longest] of var 1..n + 1: visit;

constraint global_cardinality(array1d(visit), [c | c in 1..n], [1 | c in 1..n]);
constraint forall(v in 1..vans, k in 2..longest)(visit[v, k - 1] = n + 1 -> visit[v, k] = n + 1);
constraint forall(v in 1..vans)(sum(k in 1..longest)(weight[visit[v, k]]) <= capacity);

solve minimize sum(v in 1..vans)(
  distance[n + 1, visit[v, 1]] + distance[visit[v, longest], n + 1] +
  sum(k in 2..longest)(distance[visit[v, k - 1], visit[v, k]]));
