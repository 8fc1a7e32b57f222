predicate gecode_cumulatives(array[int] of var int: s, array[int] of var int: d,
                             array[int] of var int: r, var int: b);

% Gecode posts a sum for each moment of the horizon if a task may have no duration, or if both the
% limit and a usage are variables. Here a task of no duration lasts 1 and uses nothing instead.
predicate fzn_cumulative(array[int] of var int: s, array[int] of var int: d,
                         array[int] of var int: r, var int: b) =
  let {
    array[int] of int: tasks = [i | i in index_set(s) where ub(d[i]) > 0 /\ ub(r[i]) > 0];
    array[int] of var int: start = [s[i] | i in tasks];
    array[int] of var int: duration = [if lb(d[i]) > 0 then d[i] else max(d[i], 1) endif
                                       | i in tasks];
    array[int] of var int: usage = [if lb(d[i]) > 0 then r[i] else r[i] * (d[i] > 0) endif
                                    | i in tasks];
  } in
  b >= 0 /\
  if is_fixed(b) \/ is_fixed(usage) \/ length(tasks) < 2 then
    gecode_cumulatives(start, duration, usage, b)
  else
    % The usage peaks where some task starts.
    forall(j in index_set(tasks))(
      b >= usage[j] + sum(i in index_set(tasks) where i != j)(
        usage[i] * (start[i] <= start[j] /\ start[j] < start[i] + duration[i])))
  endif;
