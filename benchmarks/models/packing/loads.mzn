% Bin packing: use the fewest bins.
include "globals.mzn";

int: n;
int: bins;
int: capacity;
array[1..n] of int: size;
array[1..n] of var 1..bins: bin;
array[1..bins] of var 0..capacity: load;

constraint bin_packing_load(load, bin, size);

solve minimize sum(b in 1..bins)(load[b] > 0);
