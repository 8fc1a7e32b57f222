
% The library copies a whole table for each lookup with two indices. This form passes through the
% compiler at once, and cpoaco then writes it as a standard lookup.
predicate whole_int_element2d(var int: i, var int: j, array[int] of var int: table,
                              set of int: rows, set of int: columns, var int: entry);

predicate cpoaco_element2d(var int: i, var int: j, array[int, int] of var int: x, var int: entry) =
  if length(x) >= 1000 /\ is_fixed(x) then
    whole_int_element2d(i, j, array1d(x), index_set_1of2(x), index_set_2of2(x), entry)
  else array_var_int_element2d_nonshifted(i, j, x, entry)
  endif;
