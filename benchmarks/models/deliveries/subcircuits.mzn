% Capacitated vehicle routing, with a subcircuit for each van.
include "globals.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last
array[1..vans, 1..n + 1] of var 1..n + 1: next;

constraint forall(v in 1..vans)(subcircuit(next[v, ..]));
constraint forall(c in 1..n)(sum(v in 1..vans)(next[v, c] != c) = 1);
constraint forall(v in 1..vans, c in 1..n)(next[v, c] != c -> next[v, n + 1] != n + 1);
constraint forall(v in 1..vans)(sum(c in 1..n)(demand[c] * (next[v, c] != c)) <= capacity);

solve minimize sum(v in 1..vans, s in 1..n + 1)(distance[s, next[v, s]]);
