predicate sat_loads(array[int] of var int: load, array[int] of var int: bin,
                    array[int] of int: w, int: first);

predicate fzn_bin_packing_load(array[int] of var int: load, array[int] of var int: bin,
                               array[int] of int: w) =
  if length(load) = 0 then length(bin) = 0
  else sat_loads(load, bin, w, min(index_set(load))) /\ sum(load) = sum(w)
  endif;
