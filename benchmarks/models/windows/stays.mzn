% Vehicle routing with time windows, with an arrival, a service and a departure at each stop.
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
array[Stop] of var 0..2 * max(closes): arrival;
array[Stop] of var 0..2 * max(closes): departure;
array[1..n] of var 0..max(closes): served;

constraint circuit(next);
constraint forall(v in 1..vans)(next[n + vans + v] = n + v mod vans + 1);
constraint forall(v in n + 1..n + vans)(load[v] = 0 /\ load[next[v]] = 0);
constraint forall(s in n + 1..n + 2 * vans)(arrival[s] = departure[s]);
constraint forall(s in 1..n + vans)(arrival[next[s]] = departure[s] + leg[s, next[s]]);
constraint forall(c in 1..n)(
  load[next[c]] = load[c] + demand[c] /\ served[c] in opens[c]..closes[c]
  /\ arrival[c] <= served[c] /\ served[c] + service <= departure[c]);

solve minimize sum(s in Stop)(leg[s, next[s]]);
