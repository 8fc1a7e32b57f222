predicate affordable(array[int] of var int: x, int: most) = sum(i in index_set(x))(i * x[i]) <= most;
