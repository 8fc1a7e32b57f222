% Car sequencing: overload the stations as little as possible.
include "globals.mzn";

int: n;
int: classes;
int: options;
array[1..classes] of int: wanted;
array[1..classes, 1..options] of 0..1: has;
array[1..options] of int: most;
array[1..options] of int: among;
array[1..n] of var 1..classes: car;

constraint global_cardinality(car, [c | c in 1..classes], wanted);

solve minimize sum(o in 1..options, k in 1..n - among[o] + 1)(
  max(0, sum(j in k..k + among[o] - 1)(has[car[j], o]) - most[o]));
