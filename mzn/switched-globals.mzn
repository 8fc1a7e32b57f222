% The standard library has no form of these globals under a condition, or only a very large one.
% Mostly the global is posted on a copy of the variables that can always satisfy it, and the
% condition ties the copy to the original. On the values of a plan, it is evaluated instead.
predicate cpoaco_tied(var bool: on, array[int] of var int: x, array[int] of var int: copy) =
  forall(i in index_set(x))(on -> x[i] = copy[i]);

include "fzn_all_different_int.mzn";
predicate fzn_all_different_int_imp(array[int] of var int: x, var bool: on) =
  if length(x) = 0 then true
  elseif is_fixed(x) then on <-> card({fix(v) | v in x}) = length(x)
  elseif forall(v in x)(has_bounds(v)) then
    let {array[index_set(x)] of var lb_array(x)..max(ub_array(x), lb_array(x) + length(x)): copy}
    in fzn_all_different_int(copy) /\ cpoaco_tied(on, x, copy)
  else forall(i, j in index_set(x) where i < j)(on -> x[i] != x[j])
  endif;

% The nodes from `visited` on along `step`, at least `count` of them. Each call doubles them.
function array[int] of int: cpoaco_walk(array[int] of int: visited, array[int] of int: step,
                                        int: count) =
  if length(visited) >= count then visited
  else cpoaco_walk(visited ++ [step[v] | v in visited], arrayXd(step, [step[v] | v in step]), count)
  endif;

test cpoaco_is_subcircuit(array[int] of int: x) =
  let {set of int: moved = {i | i in index_set(x) where x[i] != i}} in
  if {v | v in x} != index_set(x) then false
  elseif card(moved) = 0 then true
  else {v | v in cpoaco_walk([min(moved)], x, card(moved))} = moved
  endif;

include "fzn_circuit.mzn";
predicate fzn_circuit_imp(array[int] of var int: x, var bool: on) =
  if length(x) <= 1 then on -> length(x) = 0
  elseif is_fixed(x) then
    on <-> cpoaco_is_subcircuit(fix(x)) /\ forall(i in index_set(x))(fix(x[i]) != i)
  else
    let {array[index_set(x)] of var index_set(x): copy}
    in fzn_circuit(copy) /\ cpoaco_tied(on, x, copy)
  endif;

include "fzn_subcircuit.mzn";
predicate fzn_subcircuit_imp(array[int] of var int: x, var bool: on) =
  if is_fixed(x) then on <-> cpoaco_is_subcircuit(fix(x))
  else
    let {array[index_set(x)] of var index_set(x): copy}
    in fzn_subcircuit(copy) /\ cpoaco_tied(on, x, copy)
  endif;

include "fzn_table_int.mzn";
predicate fzn_table_int_imp(array[int] of var int: x, array[int, int] of int: t, var bool: on) =
  if length(t) = 0 then on -> length(x) = 0
  elseif is_fixed(x) then
    on <-> exists(row in index_set_1of2(t))(forall(i in index_set(x))(t[row, i] = fix(x[i])))
  else
    let {array[index_set(x)] of var min(t)..max(t): copy}
    in fzn_table_int(copy, t) /\ cpoaco_tied(on, x, copy)
  endif;

predicate fzn_table_bool_imp(array[int] of var bool: x, array[int, int] of bool: t, var bool: on) =
  fzn_table_int_imp(arrayXd(x, [bool2int(v) | v in x]), arrayXd(t, [bool2int(v) | v in t]), on);

% The state after the letters from `first` to `last`. Halving keeps the recursion shallow.
function int: cpoaco_state(array[int, int] of int: d, array[int] of int: x, int: state,
                           int: first, int: last) =
  let {int: middle = (first + last) div 2} in
  if state = 0 then 0
  elseif first < last then
    cpoaco_state(d, x, cpoaco_state(d, x, state, first, middle), middle + 1, last)
  elseif x[first] in index_set_2of2(d) then d[state, x[first]]
  else 0
  endif;

% The automaton gets one more letter, which leads from any state to a new one that accepts.
include "fzn_regular.mzn";
predicate fzn_regular_imp(array[int] of var int: x, int: Q, int: S, array[int, int] of int: d,
                          int: q0, set of int: F, var bool: on) =
  if length(x) = 0 then on -> q0 in F
  elseif is_fixed(x) then on <-> cpoaco_state(d, [fix(v) | v in x], q0, 1, length(x)) in F
  else
    let {
      array[index_set(x)] of var 1..S + 1: copy;
      array[1..Q + 1, 1..S + 1] of int: moves = array2d(1..Q + 1, 1..S + 1,
        [if q <= Q /\ s <= S then d[q, s] else Q + 1 endif | q in 1..Q + 1, s in 1..S + 1]);
    } in fzn_regular(copy, Q + 1, S + 1, moves, q0, F union {Q + 1})
      /\ cpoaco_tied(on, x, copy) /\ forall(v in copy)(on <-> v <= S)
  endif;

predicate fzn_regular_set_imp(array[int] of var int: x, int: Q, set of int: S,
                              array[int, int] of int: d, int: q0, set of int: F, var bool: on) =
  fzn_regular_imp([v - min(S) + 1 | v in x], Q, card(S), array2d(1..Q, 1..card(S), d), q0, F, on);

include "fzn_cumulative.mzn";
predicate fzn_cumulative_imp(array[int] of var int: s, array[int] of var int: d,
                             array[int] of var int: r, var int: b, var bool: on) =
  if is_fixed(s ++ d ++ r ++ [b]) then
    on <-> b >= 0 /\ forall(now in fix(s))(
      sum(i in index_set(s) where fix(s[i]) <= now /\ now < fix(s[i]) + fix(d[i]))(fix(r[i])) <= b)
  else fzn_cumulative(s, d, arrayXd(r, [bool2int(on) * usage | usage in r]), bool2int(on) * b)
  endif;

predicate fzn_value_precede_int_imp(int: s, int: t, array[int] of var int: x, var bool: on) =
  let {
    array[int] of var int: y = array1d(x);
    array[0..length(y)] of var bool: seen;
  } in not seen[0] /\ forall(i in index_set(y))(
    (seen[i] <-> seen[i - 1] \/ y[i] = s) /\ (on /\ y[i] = t -> seen[i - 1]));

predicate fzn_value_precede_chain_int_imp(array[int] of int: T, array[int] of var int: X,
                                          var bool: on) =
  forall(i in index_set(T) where i > min(index_set(T)))(
    fzn_value_precede_int_imp(T[i - 1], T[i], X, on));

predicate fzn_seq_precede_chain_int_imp(array[int] of var int: X, var bool: on) =
  if length(X) = 0 then true
  else fzn_value_precede_chain_int_imp([v | v in 1..ub_array(X)], X, on)
  endif;
