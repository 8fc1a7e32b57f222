
% For each lookup such as `distance[a, b]`, the library reads and copies the whole table. Here that
% happens once for each table, as MiniZinc remembers the results of the functions in `tables.mzn`.
% The word in capitals stands for `int` or `bool`.

% These pass through the compiler, and cpoaco then writes them as standard lookups.
predicate whole_TYPE_element(var int: i, int: first, array[int] of var TYPE: table, var TYPE: entry);
predicate whole_TYPE_element2d(var int: i, var int: j, array[int] of var TYPE: table,
                               set of int: rows, set of int: columns, var TYPE: entry);

% A row such as `distance[3, b]` is used once, so only a far longer array is worth remembering.
predicate cpoaco_TYPE_element(var int: i, array[int] of var TYPE: x, var TYPE: entry) =
  if length(x) >= 10000 /\ cpoaco_is_constant(x) then
    whole_TYPE_element(i, min(index_set(x)), cpoaco_entries(x), entry)
  else array_var_TYPE_element_nonshifted(i, x, entry)
  endif;

% A smaller table costs less to copy than the rest of the lookup does.
predicate cpoaco_TYPE_element2d(var int: i, var int: j, array[int, int] of var TYPE: x,
                                var TYPE: entry) =
  if length(x) >= 1000 /\ cpoaco_is_constant(x) then
    whole_TYPE_element2d(i, j, cpoaco_entries(x), index_set_1of2(x), index_set_2of2(x), entry)
  else array_var_TYPE_element2d_nonshifted(i, j, x, entry)
  endif;
