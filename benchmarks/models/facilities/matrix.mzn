% Capacitated facility location, with a 0/1 variable for each customer and site.
include "globals.mzn";

int: sites;
int: n;
array[1..sites] of int: rent;
array[1..sites] of int: capacity;
array[1..n] of int: demand;
array[1..n, 1..sites] of int: cost;
array[1..sites] of var bool: open;
array[1..n, 1..sites] of var 0..1: served;

constraint forall(c in 1..n)(sum(served[c, ..]) = 1);
constraint forall(c in 1..n, s in 1..sites)(served[c, s] <= open[s]);
constraint forall(s in 1..sites)(sum(c in 1..n)(demand[c] * served[c, s]) <= capacity[s]);

solve minimize sum(s in 1..sites)(rent[s] * open[s]) + sum(c in 1..n, s in 1..sites)(cost[c, s] * served[c, s]);
