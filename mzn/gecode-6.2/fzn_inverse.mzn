predicate gecode_inverse_offsets(array[int] of var int: f, int: f_offset,
                                 array[int] of var int: g, int: g_offset);

% Gecode refuses negative offsets, and arrays of different lengths.
predicate fzn_inverse(array[int] of var int: f, array[int] of var int: g) =
  let { int: f_first = min(index_set(f)); int: g_first = min(index_set(g)) } in
  if length(f) != length(g) then false
  elseif f_first >= 0 /\ g_first >= 0 then gecode_inverse_offsets(f, g_first, g, f_first)
  else gecode_inverse_offsets([v - g_first | v in f], 0, [v - f_first | v in g], 0)
  endif;
