% Permutation flow shop, with a 0/1 variable for each job at each position.
include "globals.mzn";

int: n;
int: m;
array[1..n, 1..m] of int: duration;
array[1..n, 1..n] of var 0..1: at;
array[1..n, 1..m] of var 0..sum(duration): finish;
array[1..n, 1..m] of var int: length =
  array2d(1..n, 1..m, [sum(j in 1..n)(duration[j, s] * at[j, k]) | k in 1..n, s in 1..m]);

constraint forall(j in 1..n)(sum(at[j, ..]) = 1 /\ sum(at[.., j]) = 1);
constraint finish[1, 1] >= length[1, 1];
constraint forall(k in 2..n, s in 1..m)(finish[k, s] >= finish[k - 1, s] + length[k, s]);
constraint forall(k in 1..n, s in 2..m)(finish[k, s] >= finish[k, s - 1] + length[k, s]);

solve minimize finish[n, m];
