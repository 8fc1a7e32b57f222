
% The words in capitals stand for a type and for index sets. Call these from predicates or from
% functions on variables only: a function that returns a parameter copies its arguments.
function bool: cpoaco_is_constant(array[INDICES] of var TYPE: x) :: cache_result = is_fixed(x);
function array[int] of TYPE: cpoaco_entries(array[INDICES] of var TYPE: x) :: cache_result =
  fix(array1d(x));
