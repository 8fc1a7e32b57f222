% One row for each member, which the local search reads as one choice.
predicate fzn_partition_set(array[int] of var set of int: S, set of int: universe) =
  forall(v in array_union(s in S)(ub(s)) union universe)(
    sum(s in S where v in ub(s))(v in s) = bool2int(v in universe));
