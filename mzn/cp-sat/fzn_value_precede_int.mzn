predicate sat_value_precede(array[int] of var int: x, int: s, int: t);

predicate fzn_value_precede_int(int: s, int: t, array[int] of var int: x) =
  sat_value_precede(x, s, t);
