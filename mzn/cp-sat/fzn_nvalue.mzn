predicate sat_nvalue(var int: n, array[int] of var int: x);

predicate fzn_nvalue(var int: n, array[int] of var int: x) = sat_nvalue(n, x);
