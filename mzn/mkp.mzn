% Multidimensional knapsack: choose the objects of most profit that fit every resource.
int: n;  % objects
int: m;  % resources
array[1..n] of int: profit;
array[1..m, 1..n] of int: weight;
array[1..m] of int: capacity;

array[1..n] of var 0..1: x;

constraint forall(j in 1..m)(sum(i in 1..n)(weight[j, i] * x[i]) <= capacity[j]);

solve maximize sum(i in 1..n)(profit[i] * x[i]);
