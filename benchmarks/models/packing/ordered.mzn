% Bin packing, where the bins are numbered as they are first used.
include "globals.mzn";

int: n;
int: bins;
int: capacity;
array[1..n] of int: size;
array[1..n] of var 1..bins: bin;

constraint bin_packing(capacity, bin, size) /\ seq_precede_chain(bin);

solve minimize sum(b in 1..bins)(count(bin, b) > 0);
