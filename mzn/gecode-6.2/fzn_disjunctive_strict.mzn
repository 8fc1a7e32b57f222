% `gecode.mzn` declares the same constraint without the prefix that Gecode also accepts.
predicate gecode_gecode_schedule_unary(array[int] of var int: s, array[int] of int: d);

predicate fzn_disjunctive_strict(array[int] of var int: s, array[int] of var int: d) =
  if is_fixed(d) /\ forall(each in d)(fix(each) > 0) then
    gecode_gecode_schedule_unary(s, fix(d))
  else
    forall(i in index_set(d))(d[i] >= 0) /\
    forall(i, j in index_set(d) where i < j)(s[i] + d[i] <= s[j] \/ s[j] + d[j] <= s[i])
  endif;
