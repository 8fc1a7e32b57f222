% The same as production.mzn, as rows with the tightest big M that each has.
int: products;
int: weeks;
set of int: P = 1..products;
set of int: W = 1..weeks;
array[P, W] of float: demand;
array[P] of float: setup_cost;
array[P] of float: setup_hours;
array[P] of float: least_batch;
array[P] of float: holding_cost;
float: hours;

array[P] of float: total = [sum(w in W)(demand[p, w]) | p in P];
array[P, W] of var 0.0..max(total): make;
array[P, W] of var 0..1: setup;
array[P, 0..weeks] of var 0.0..max(total): held;
array[P, 0..weeks] of var 0.0..max(total): late;
array[W] of var 0.0..0.2 * hours: overtime;

constraint forall(p in P, w in {0, weeks})(held[p, w] = 0.0 /\ late[p, w] = 0.0);
constraint forall(p in P, w in W)(
  held[p, w] - late[p, w] = held[p, w - 1] - late[p, w - 1] + make[p, w] - demand[p, w] /\
  make[p, w] >= least_batch[p] * setup[p, w] /\
  make[p, w] <= min(total[p], 1.2 * hours - setup_hours[p]) * setup[p, w]);
constraint forall(w in W)(
  sum(p in P)(make[p, w] + setup_hours[p] * setup[p, w]) <= hours + overtime[w]);

solve minimize
  sum(p in P, w in W)(
    setup_cost[p] * setup[p, w] + holding_cost[p] * (held[p, w] + 4.0 * late[p, w])) +
  sum(w in W)(9.0 * overtime[w]);
