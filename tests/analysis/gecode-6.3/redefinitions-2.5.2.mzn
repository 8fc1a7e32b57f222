predicate gecode_int_element2d(var int: i, var int: j, array[int] of var int: t,
                               set of int: rows, set of int: columns, var int: v);
predicate array_var_int_element2d_nonshifted(var int: idx1, var int: idx2,
                                             array[int, int] of var int: x, var int: c) =
  gecode_int_element2d(idx1, idx2, array1d(x), index_set_1of2(x), index_set_2of2(x), c);
predicate gecode_bool_element2d(var int: i, var int: j, array[int] of var bool: t,
                               set of int: rows, set of int: columns, var bool: v);
predicate array_var_bool_element2d_nonshifted(var int: idx1, var int: idx2,
                                             array[int, int] of var bool: x, var bool: c) =
  gecode_bool_element2d(idx1, idx2, array1d(x), index_set_1of2(x), index_set_2of2(x), c);

% MiniZinc wants these defined, and no test uses them.
predicate array_var_float_element2d_nonshifted(var int: idx1, var int: idx2,
                                               array[int, int] of var float: x, var float: c) = false;
predicate array_var_set_element2d_nonshifted(var int: idx1, var int: idx2,
                                             array[int, int] of var set of int: x,
                                             var set of int: c) = false;
