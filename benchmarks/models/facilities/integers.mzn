% Capacitated facility location, with one site for each customer.
include "globals.mzn";

int: sites;
int: n;
array[1..sites] of int: rent;
array[1..sites] of int: capacity;
array[1..n] of int: demand;
array[1..n, 1..sites] of int: cost;
array[1..sites] of var bool: open;
array[1..n] of var 1..sites: site;

constraint forall(c in 1..n)(open[site[c]]);
constraint bin_packing_capa(capacity, site, demand);

solve minimize sum(s in 1..sites)(rent[s] * open[s]) + sum(c in 1..n)(cost[c, site[c]]);
