% Exam timetabling: no clash, enough seats, and rest between a student's exams.
include "globals.mzn";

int: n;
int: periods;
int: seats;
array[1..n] of int: students;
array[int, 1..3] of int: shared;  % two exams, and how many take both
array[1..n] of var 1..periods: period;
set of int: Pair = index_set_1of2(shared);

constraint forall(p in Pair)(period[shared[p, 1]] != period[shared[p, 2]]);
constraint forall(t in 1..periods)(sum(e in 1..n where period[e] = t)(students[e]) <= seats);

solve minimize sum(p in Pair)(shared[p, 3] * max(0, 4 - abs(period[shared[p, 1]] - period[shared[p, 2]])));
