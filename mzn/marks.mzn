% Calls without a definition pass through the compiler unchanged. cpoaco reads them from the
% FlatZinc to learn what became of the named variables and of the heuristic, then removes them.
predicate cpoaco_decisions(array[int] of var int: x);
predicate cpoaco_heuristic(array[int] of float: factors, int: first_value, int: values);

function array[int] of var int: cpoaco_list(var int: x) = [x];
function array[int] of var int: cpoaco_list(array[$X] of var int: x) = array1d(x);

% The last index set of a heuristic may be the values of the decisions.
predicate cpoaco_mark_factors(array[int] of float: factors, set of int: last) =
  cpoaco_heuristic(factors, min(last), card(last));
predicate cpoaco_mark_heuristic(array[int] of float: h) =
  cpoaco_mark_factors(array1d(h), 1..1);
predicate cpoaco_mark_heuristic(array[int, int] of float: h) =
  cpoaco_mark_factors(array1d(h), index_set_2of2(h));
predicate cpoaco_mark_heuristic(array[int, int, int] of float: h) =
  cpoaco_mark_factors(array1d(h), index_set_3of3(h));
predicate cpoaco_mark_heuristic(array[int, int, int, int] of float: h) =
  cpoaco_mark_factors(array1d(h), index_set_4of4(h));
