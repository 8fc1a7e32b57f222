predicate gecode_increasing_bool(array[int] of var bool: x);

predicate fzn_increasing_bool(array[int] of var bool: x) =
  gecode_increasing_bool(x);
