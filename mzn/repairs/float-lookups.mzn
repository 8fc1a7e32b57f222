
% Gecode cannot look up floats, and its library states one implication for each entry. For a table
% of distances that takes far longer than the search. Here each entry is split, without rounding,
% into three whole numbers of 30 bits, which Gecode can look up.
predicate array_float_element(var int: i, array[int] of float: table, var float: entry) =
  let {
    float: base = 1073741824.0;
    float: largest = max([abs(own) | own in table] ++ [1.0]);
    float: unit = pow(2.0, int2float(ceil(log2(largest)) + 1)) / base;
    array[int] of float: whole = [own / unit | own in table];
    array[int] of int: high = [round(own) | own in whole];
    array[int] of float: rest = [(whole[k] - high[k]) * base | k in index_set(whole)];
    array[int] of int: middle = [round(own) | own in rest];
    array[int] of float: low = [(rest[k] - middle[k]) * base | k in index_set(rest)];
  } in
  if length(table) < 20 \/ exists(own in low)(own != round(own)) then
    cpoaco_library_float_element(i, table, entry)
  else
    entry = unit * high[i] + unit / base * middle[i] + unit / base / base * [round(own) | own in low][i]
  endif;
