% Bin packing, with a 0/1 variable for each item in each bin.
include "globals.mzn";

int: n;
int: bins;
int: capacity;
array[1..n] of int: size;
array[1..n, 1..bins] of var 0..1: inside;
array[1..bins] of var 0..1: used;

constraint forall(i in 1..n)(sum(inside[i, ..]) = 1);
constraint forall(b in 1..bins)(sum(i in 1..n)(size[i] * inside[i, b]) <= capacity * used[b]);

solve minimize sum(used);
