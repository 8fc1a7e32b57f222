predicate gecode_cumulatives(array[int] of var int: s, array[int] of var int: d,
                             array[int] of var int: r, var int: b);

% Gecode lets a task of no duration take up its resource, so such a task gets no usage here.
predicate fzn_cumulative(array[int] of var int: s, array[int] of var int: d,
                         array[int] of var int: r, var int: b) =
  let {
    array[int] of int: tasks = [i | i in index_set(s) where ub(d[i]) > 0 /\ ub(r[i]) > 0];
    array[int] of var int: usage = [if lb(d[i]) > 0 then r[i] else r[i] * (d[i] > 0) endif
                                    | i in tasks];
  } in
  b >= 0 /\
  if forall(each in usage)(lb(each) > 0) \/ length(tasks) < 2 then
    gecode_cumulatives([s[i] | i in tasks], [d[i] | i in tasks], usage, b)
  else
    % The usage peaks where some task starts.
    forall(j in index_set(tasks))(
      b >= usage[j] + sum(i in index_set(tasks) where i != j)(
        usage[i] * (s[tasks[i]] <= s[tasks[j]] /\ s[tasks[j]] < s[tasks[i]] + d[tasks[i]])))
  endif;
