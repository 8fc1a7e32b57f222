% Quadratic assignment: place facility i at location x[i], with the least flow times distance.
include "alldifferent.mzn";

int: n;
array[1..n, 1..n] of int: flow;
array[1..n, 1..n] of int: distance;

array[1..n] of var 1..n: x;

constraint alldifferent(x);

solve minimize sum(i, j in 1..n where flow[i, j] != 0)(flow[i, j] * distance[x[i], x[j]]);
