% Capacitated lot sizing.
include "globals.mzn";

int: n;
int: periods;
int: capacity;
array[1..n, 1..periods] of int: demand;
array[1..n] of int: setup_cost;
array[1..n] of int: holding_cost;
array[1..n, 1..periods] of var 0..capacity: make;
array[1..n, 0..periods] of var 0..sum(demand): stock;
array[1..n, 1..periods] of var 0..1: setup;

constraint forall(i in 1..n)(stock[i, 0] = 0);
constraint forall(i in 1..n, t in 1..periods)(
  stock[i, t] = stock[i, t - 1] + make[i, t] - demand[i, t] /\ make[i, t] <= capacity * setup[i, t]);
constraint forall(t in 1..periods)(sum(make[.., t]) <= capacity);

solve minimize sum(i in 1..n, t in 1..periods)(setup_cost[i] * setup[i, t] + holding_cost[i] * stock[i, t]);
