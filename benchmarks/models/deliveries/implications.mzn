% Capacitated vehicle routing, with an implication for each arc.
include "globals.mzn";

int: n;
int: vans;
int: capacity;
array[1..n] of int: demand;
array[1..n + 1, 1..n + 1] of int: distance;  % the depot comes last
set of int: Stop = 1..n + vans;
array[Stop] of var Stop: next;
array[1..n] of var 0..capacity: load;

constraint circuit(next);
constraint forall(c in 1..n)(load[c] >= demand[c]);
constraint forall(a, b in 1..n where a != b)(next[a] = b -> load[b] >= load[a] + demand[b]);

solve minimize sum(s in Stop)([distance[min(s, n + 1), min(t, n + 1)] | t in Stop][next[s]]);
