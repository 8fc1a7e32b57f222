% An ant as a search annotation, for the `minizinc` engine.

% Decision i is cpoaco_named[cpoaco_place[i]]. Its slot s covers cpoaco_spans[i] values, from
% cpoaco_starts[i, s] on.
array[int] of int: cpoaco_place;
array[int] of int: cpoaco_sizes;
array[int] of int: cpoaco_spans;
array[int, int] of int: cpoaco_starts;
set of int: cpoaco_Decisions = index_set(cpoaco_place);

array[cpoaco_Decisions] of var int: cpoaco_values;
constraint forall(i in cpoaco_Decisions)(cpoaco_values[i] = cpoaco_named[cpoaco_place[i]]);

array[cpoaco_Decisions] of var int: cpoaco_slot = [
  let {
    var 1..cpoaco_sizes[i]: slot;
    var int: start = [cpoaco_starts[i, s] | s in 1..cpoaco_sizes[i]][slot];
    constraint
      if cpoaco_spans[i] = 1 then cpoaco_values[i] = start
      else start <= cpoaco_values[i] /\ cpoaco_values[i] < start + cpoaco_spans[i]
      endif;
  } in slot
  | i in cpoaco_Decisions];

% ranks[a, i, s] is where ant a puts slot s of decision i; it tries the lowest first.
function array[int] of var int: cpoaco_ranks(array[int, int, int] of int: ranks, var int: ant) =
  [ranks[ant, i, cpoaco_slot[i]] | i in cpoaco_Decisions];

function ann: cpoaco_in_order(array[int] of var int: rank, array[int] of int: order) =
  int_search([if first then rank[i] else cpoaco_values[i] endif
              | i in order, first in [true, false] where first \/ cpoaco_spans[i] > 1],
             input_order, indomain_min);

% The same search, with a pair of gauges read before and after each watched decision.
function ann: cpoaco_gauged(array[int] of var int: rank, array[int] of int: order,
                            int: skipped, array[int] of var int: readings) =
  let { int: watched = length(readings) div 2 - 1 } in
  seq_search(
    [seq_search([
       cpoaco_in_order(rank, if k = 0 then [order[j] | j in 1..skipped]
                             else [order[skipped + k]] endif),
       int_search([readings[2 * k + 1], readings[2 * k + 2]], input_order, indomain_median)])
     | k in 0..watched]
    ++ [cpoaco_in_order(rank, [order[j] | j in skipped + watched + 1..length(order)])]);

% A gauge in -2N..2N under `gauge <= 2 * quantity` has the median ub(quantity) - N.
predicate cpoaco_gauges(array[int] of var int: readings, array[int] of int: counted,
                        array[int] of int: logs, int: space,
                        var int: cost, int: unit, int: worst) =
  let {
    var 0..space: space_left;
    var 0..worst: cost_left;
  } in
  space_left <= sum(i in counted)(
    let { var 1..cpoaco_sizes[i]: size;
          constraint size <= sum(s in 1..cpoaco_sizes[i])(cpoaco_slot[i] = s);
    } in logs[size]) /\
  unit * cost_left <= cost /\
  forall(k in 1..length(readings) div 2)(
    readings[2 * k - 1] in -2 * space..2 * space /\ readings[2 * k - 1] <= 2 * space_left /\
    readings[2 * k] in -2 * worst..2 * worst /\ readings[2 * k] <= 2 * cost_left);
