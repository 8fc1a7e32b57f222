% Generalised assignment, with integers and a 0/1 matrix that mirrors them.
include "globals.mzn";

int: agents;
int: tasks;
array[1..agents, 1..tasks] of int: cost;
array[1..agents, 1..tasks] of int: effort;
array[1..agents] of int: capacity;
array[1..tasks] of var 1..agents: agent;
array[1..agents, 1..tasks] of var 0..1: does;
array[1..agents] of var 0..max(capacity): load;

constraint forall(a in 1..agents, t in 1..tasks)(does[a, t] = 1 <-> agent[t] = a);
constraint forall(a in 1..agents)(
  load[a] = sum(t in 1..tasks)(effort[a, t] * does[a, t]) /\ load[a] <= capacity[a]);

solve minimize sum(a in 1..agents, t in 1..tasks)(cost[a, t] * does[a, t]);
