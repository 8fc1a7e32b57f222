% The constraints that Gecode's library has emitted for lookups since version 6.3.
predicate symmetry_breaking_constraint(var bool: b) = b;
predicate redundant_constraint(var bool: b) = b;
predicate gecode_int_element(var int: i, int: first, array[int] of var int: t, var int: v);
predicate gecode_bool_element(var int: i, int: first, array[int] of var bool: t, var bool: v);
predicate array_var_int_element_nonshifted(var int: idx, array[int] of var int: x, var int: c) =
  gecode_int_element(idx, min(index_set(x)), array1d(x), c);
predicate array_var_bool_element_nonshifted(var int: idx, array[int] of var bool: x, var bool: c) =
  gecode_bool_element(idx, min(index_set(x)), array1d(x), c);
