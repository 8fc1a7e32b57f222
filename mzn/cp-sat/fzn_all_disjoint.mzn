% One row for each member. The standard library has a set of Booleans for each pair of sets.
predicate fzn_all_disjoint(array[int] of var set of int: S) =
  forall(v in array_union(s in S)(ub(s)))(sum(s in S where v in ub(s))(v in s) <= 1);
