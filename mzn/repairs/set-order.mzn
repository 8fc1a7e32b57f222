
% MiniZinc orders sets as the sorted lists of their members. Gecode orders them otherwise.
% At the least member that only one set has, that set comes first, unless the other has ended.
function var bool: cpoaco_set_before(var set of int: x, var set of int: y) ::promise_total =
  let { set of int: all = ub(x) union ub(y) } in
  exists(i in all)(
    forall(j in all where j < i)((j in x) = (j in y)) /\
    ((i in x /\ not (i in y) /\ exists(j in all where j > i)(j in y)) \/
     (i in y /\ forall(j in all where j >= i)(not (j in x)))));

predicate set_lt(var set of int: x, var set of int: y) = cpoaco_set_before(x, y);
predicate set_le(var set of int: x, var set of int: y) = not cpoaco_set_before(y, x);
predicate set_lt_reif(var set of int: x, var set of int: y, var bool: r) =
  r = cpoaco_set_before(x, y);
predicate set_le_reif(var set of int: x, var set of int: y, var bool: r) =
  r != cpoaco_set_before(y, x);
