% Weighted set cover.
include "globals.mzn";

int: n;
array[1..n] of int: cost;
array[int] of set of 1..n: covers;  % for each element, the sets that have it
array[1..n] of var 0..1: take;

constraint forall(own in covers)(sum(s in own)(take[s]) >= 1);

solve minimize sum(s in 1..n)(cost[s] * take[s]);
