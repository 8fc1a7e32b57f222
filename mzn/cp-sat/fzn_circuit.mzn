predicate sat_circuit(int: first, array[int] of var int: x);

predicate fzn_circuit(array[int] of var int: x) =
  if length(x) = 0 then true else sat_circuit(min(index_set(x)), x) endif;
