predicate gecode_circuit(int: first, array[int] of var int: x);

% Gecode refuses a negative first index, and accepts a loop as the circuit of one node.
predicate fzn_circuit(array[int] of var int: x) =
  let { int: first = min(index_set(x)) } in
  if length(x) = 1 then false
  elseif first >= 0 then gecode_circuit(first, x)
  else gecode_circuit(0, [next - first | next in x])
  endif;
