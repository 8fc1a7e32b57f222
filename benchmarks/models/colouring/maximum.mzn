% Graph colouring with the fewest colours.
include "globals.mzn";

int: n;
int: colours;
array[int, 1..2] of int: edge;
array[1..n] of var 1..colours: colour;

constraint forall(e in index_set_1of2(edge))(colour[edge[e, 1]] != colour[edge[e, 2]]);

solve minimize max(colour);
