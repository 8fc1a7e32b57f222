% Generalised assignment, with a 0/1 variable for each agent and task.
include "globals.mzn";

int: agents;
int: tasks;
array[1..agents, 1..tasks] of int: cost;
array[1..agents, 1..tasks] of int: effort;
array[1..agents] of int: capacity;
array[1..agents, 1..tasks] of var bool: does;

constraint forall(t in 1..tasks)(sum(a in 1..agents)(does[a, t]) = 1);
constraint forall(a in 1..agents)(sum(t in 1..tasks)(effort[a, t] * does[a, t]) <= capacity[a]);

solve minimize sum(a in 1..agents, t in 1..tasks)(cost[a, t] * does[a, t]);
