predicate sat_all_different_int(array[int] of var int: x);

predicate fzn_all_different_int(array[int] of var int: x) = sat_all_different_int(x);
