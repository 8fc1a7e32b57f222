% Capacitated vehicle routing, with the stops before and after, the van, and the distance so far.
include "circuit.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last

set of int: Stop = 1..n + 2 * vans;
array[Stop, Stop] of int: leg =
  array2d(Stop, Stop, [distance[min(a, n + 1), min(b, n + 1)] | a, b in Stop]);
array[Stop] of var Stop: next;
array[Stop] of var Stop: previous;
array[Stop] of var 1..vans: van;
array[Stop] of var 0..capacity: load;  % on arrival
array[Stop] of var 0..n * max(distance): driven;
var 0..n * max(distance): total;

constraint circuit(next) /\ circuit(previous);
constraint forall(s in Stop)(previous[next[s]] = s /\ next[previous[s]] = s);
constraint forall(v in 1..vans)(
  next[n + vans + v] = n + v mod vans + 1 /\ van[n + v] = v /\ van[n + vans + v] = v
  /\ load[n + v] = 0 /\ load[next[n + v]] = 0 /\ driven[n + v] = 0);
constraint forall(s in 1..n + vans)(
  van[next[s]] = van[s] /\ driven[next[s]] >= driven[s] + leg[s, next[s]]);
constraint forall(c in 1..n)(van[previous[c]] = van[c] /\ load[next[c]] = load[c] + demand[c]);
constraint total = sum(v in 1..vans)(driven[n + vans + v]);

solve minimize total;
