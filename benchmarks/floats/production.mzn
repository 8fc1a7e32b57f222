% A production plan. Making a product in a week takes a setup, and a batch has a least size.
% Demand may be met late at a price, and each week may have overtime.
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

array[P, W] of var float: make;
array[P, W] of var bool: setup;
array[P, 0..weeks] of var float: stock;          % below 0 while demand waits

constraint forall(p in P)(stock[p, 0] = 0.0 /\ stock[p, weeks] = 0.0);
constraint forall(p in P, w in W)(
  make[p, w] >= 0.0 /\
  stock[p, w] = stock[p, w - 1] + make[p, w] - demand[p, w] /\
  if setup[p, w] then make[p, w] >= least_batch[p] else make[p, w] = 0.0 endif);

array[W] of var float: used = [sum(p in P)(make[p, w] + setup_hours[p] * setup[p, w]) | w in W];
constraint forall(w in W)(used[w] <= 1.2 * hours);

solve minimize
  sum(p in P, w in W)(
    setup_cost[p] * setup[p, w] + holding_cost[p] * max(stock[p, w], -4.0 * stock[p, w])) +
  sum(w in W)(9.0 * max(0.0, used[w] - hours));
