
% Membership of a fixed set as a choice among its ranges.
function var bool: cpoaco_in_a_range(var int: x, set of int: values) =
  let { array[int] of int: ends = set_to_ranges(values) } in
  exists(k in 1..length(ends) where k mod 2 = 1)(ends[k] <= x /\ x <= ends[k + 1]);

predicate set_in(var int: x, set of int: values) = cpoaco_in_a_range(x, values);
predicate set_in_reif(var int: x, set of int: values, var bool: holds) =
  holds <-> cpoaco_in_a_range(x, values);
predicate set_in_imp(var int: x, set of int: values, var bool: holds) =
  holds -> cpoaco_in_a_range(x, values);
