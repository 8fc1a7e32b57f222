% Project scheduling under limited resources.
include "globals.mzn";

int: n;
int: m;
array[1..n] of int: duration;
array[1..m, 1..n] of int: usage;
array[1..m] of int: capacity;
array[int, 1..2] of int: precedes;
array[1..n] of var 0..sum(duration): start;
array[1..n] of var 0..sum(duration): end;

constraint forall(t in 1..n)(end[t] = start[t] + duration[t]);
constraint forall(p in index_set_1of2(precedes))(end[precedes[p, 1]] <= start[precedes[p, 2]]);
constraint forall(r in 1..m)(cumulative(start, duration, usage[r, ..], capacity[r]));

solve minimize max(end);
