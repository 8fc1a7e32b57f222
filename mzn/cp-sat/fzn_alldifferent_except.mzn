predicate sat_all_different_except(array[int] of var int: x, set of int: exempt);

predicate fzn_alldifferent_except(array[int] of var int: vs, set of int: S) =
  sat_all_different_except(vs, S);
