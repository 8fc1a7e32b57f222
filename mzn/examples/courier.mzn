% A courier visits each place once and comes back. Some places close early.
include "circuit.mzn";

enum Place;
Place: depot;
array[Place] of int: x;
array[Place] of int: y;
array[Place] of int: closes;
array[Place, Place] of int: minutes = array2d(Place, Place,
  [round(sqrt(pow(x[a] - x[b], 2) + pow(y[a] - y[b], 2))) | a, b in Place]);

array[Place] of var Place: next;
array[Place] of var 0..999: arrives;

constraint circuit(next);
constraint forall(p in Place)(
  arrives[next[p]] = if p = depot then 0 else arrives[p] + 5 endif + minutes[p, next[p]]);
constraint :: "opening hours" forall(p in Place)(arrives[p] <= closes[p]);

solve minimize sum(p in Place)(minutes[p, next[p]]);
