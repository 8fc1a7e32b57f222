% MiniZinc 2.6 lets the first and the third job overlap unless the second runs. The optimum is 10.
include "globals.mzn";
array[1..3] of var opt 0..5: start;
constraint disjunctive([start[1], start[3]], [3, 5]);
constraint forall(j in 1..3)(occurs(start[j]) -> deopt(start[j]) + [3, 9, 5][j] <= 9 - 2 * (j != 2));
constraint occurs(start[1]);
constraint occurs(start[2]) -> (occurs(start[1]) /\ deopt(start[1]) + 1 <= deopt(start[2]) + 1);
solve maximize 10 * occurs(start[1]) - occurs(start[2]) + 9 * occurs(start[3]);
