% Vehicle routing with time windows.
include "globals.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last
array[1..n] of int: opens;
array[1..n] of int: closes;
int: service;

set of int: Stop = 1..n + 2 * vans;
array[Stop, Stop] of int: leg =
  array2d(Stop, Stop, [distance[min(a, n + 1), min(b, n + 1)] | a, b in Stop]);
array[Stop] of var Stop: next;
array[Stop] of var 0..capacity: load;
array[Stop] of var 0..2 * max(closes): time;

constraint circuit(next);
constraint forall(v in 1..vans)(next[n + vans + v] = n + v mod vans + 1);
constraint forall(v in n + 1..n + vans)(load[next[v]] = 0 /\ load[v] = 0 /\ time[v] = 0);
constraint forall(c in 1..n)(load[next[c]] = load[c] + demand[c]);
constraint forall(c in 1..n)(opens[c] <= time[c] /\ time[c] <= closes[c]);
constraint forall(s in 1..n + vans)(time[next[s]] >= time[s] + service * (s <= n) + leg[s, next[s]]);

solve minimize sum(s in Stop)(leg[s, next[s]]);
