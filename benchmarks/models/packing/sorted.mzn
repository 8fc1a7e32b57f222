% Bin packing, where the bins are numbered by their loads.
include "globals.mzn";

int: n;
int: bins;
int: capacity;
array[1..n] of int: size;
array[1..n] of var 1..bins: bin;
array[1..bins] of var 0..capacity: load;

constraint forall(b in 1..bins)(load[b] = sum(i in 1..n)(size[i] * (bin[i] = b)));
constraint decreasing(load);

solve minimize sum(b in 1..bins)(load[b] > 0);
