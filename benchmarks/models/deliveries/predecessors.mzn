% Capacitated vehicle routing, with predecessors and the van of each stop.
include "globals.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last
set of int: Stop = 1..n + 2 * vans;
array[Stop] of int: place = [min(s, n + 1) | s in Stop];
array[Stop] of var Stop: previous;
array[Stop] of var 1..vans: van;
array[Stop] of var 0..capacity: load;  % on leaving

constraint circuit(previous);
constraint forall(v in 1..vans)(
  previous[n + v mod vans + 1] = n + vans + v /\ load[n + v] = 0 /\
  van[n + v] = v /\ van[n + vans + v] = v);
constraint forall(s in Stop diff n + 1..n + vans)(
  load[s] = load[previous[s]] + (if s <= n then demand[s] else 0 endif) /\ van[s] = van[previous[s]]);

solve minimize sum(s in Stop)(distance[place[previous[s]], place[s]]);
