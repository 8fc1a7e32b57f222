% Maximum independent set: choose the most vertices, no two of them joined by an edge.
int: n;  % vertices
int: m;  % edges; edge e joins u[e] and v[e]
array[1..m] of 1..n: u;
array[1..m] of 1..n: v;

array[1..n] of var 0..1: x;

constraint forall(e in 1..m)(x[u[e]] + x[v[e]] <= 1);

solve maximize sum(x);
