% The same as network.mzn in the strong formulation, with a row for each link and order.
int: places;
int: links;
int: orders;
set of int: L = 1..links;
set of int: O = 1..orders;
array[L] of 1..places: tail;
array[L] of 1..places: head;
array[L] of float: building_cost;
array[L] of float: unit_cost;
array[L] of float: capacity;
array[O] of 1..places: origin;
array[O] of 1..places: destination;
array[O] of float: amount;

array[L] of var 0..1: built;
array[L, O] of var 0.0..max(amount): flow;

constraint forall(o in O, p in 1..places)(
  sum(l in L where tail[l] = p)(flow[l, o]) - sum(l in L where head[l] = p)(flow[l, o]) =
  amount[o] * (bool2int(p = origin[o]) - bool2int(p = destination[o])));
constraint forall(l in L, o in O)(flow[l, o] <= min(amount[o], capacity[l]) * built[l]);
constraint forall(l in L)(sum(o in O)(flow[l, o]) <= capacity[l] * built[l]);

solve minimize
  sum(l in L)(building_cost[l] * built[l] + unit_cost[l] * sum(o in O)(flow[l, o]));
