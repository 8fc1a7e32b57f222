% Graph colouring, where each vertex has at least one colour.
include "globals.mzn";

int: n;
int: colours;
array[int, 1..2] of int: edge;
array[1..n, 1..colours] of var bool: has;
array[1..colours] of var bool: used;

constraint forall(v in 1..n)(exists(has[v, ..]));
constraint forall(e in index_set_1of2(edge), c in 1..colours)(
  not has[edge[e, 1], c] \/ not has[edge[e, 2], c]);
constraint forall(v in 1..n, c in 1..colours)(has[v, c] -> used[c]);

solve minimize sum(used);
