% A tool shop schedules its open orders. An order is a chain of operations, each of which can run on
% a few machines at different speeds. The older machines need an operator throughout, and there are
% fewer operators than such machines. The shop pays for machine time and for late orders.
% Times are working minutes, and prices are per minute.
include "cumulative.mzn";
include "disjunctive_opt.mzn";

enum ORDER;
enum MACHINE;
enum HALL = {North, South};
int: n_operations;
int: horizon;
set of int: OPERATION = 1..n_operations;
set of int: TIME = 0..horizon;

array[ORDER] of TIME: material_arrives;
array[ORDER] of TIME: due;
array[ORDER] of int: late_fee;

array[OPERATION] of ORDER: order_of;            % an order's operations are listed in sequence
array[OPERATION, MACHINE] of int: run_time;     % 0 where the machine cannot do it

array[MACHINE] of HALL: hall;
array[MACHINE] of bool: manned;
array[MACHINE] of int: rate;
array[MACHINE] of TIME: service_start;
array[MACHINE] of int: service_length;
int: operators;
int: forklift_time;

function set of MACHINE: able(OPERATION: o) = {m | m in MACHINE where run_time[o, m] > 0};
function set of OPERATION: steps(ORDER: j) = {o | o in OPERATION where order_of[o] = j};

array[OPERATION] of var TIME: start;
array[OPERATION] of var MACHINE: machine;

array[OPERATION] of var int: duration = [run_time[o, machine[o]] | o in OPERATION];
function var int: finish(OPERATION: o) = start[o] + duration[o];
function var opt int: start_on(OPERATION: o, MACHINE: m) =
  if machine[o] = m then start[o] else <> endif;

constraint forall(o in OPERATION)(machine[o] in able(o) /\ finish(o) <= horizon);

% A machine does one thing at a time, and its service is already booked.
constraint forall(m in MACHINE)(
  disjunctive([start_on(o, m) | o in OPERATION where m in able(o)] ++ [service_start[m]],
              [run_time[o, m] | o in OPERATION where m in able(o)] ++ [service_length[m]])
);

% Nothing starts before the material is in.
constraint forall(j in ORDER)(start[min(steps(j))] >= material_arrives[j]);

% Operations follow one another, with a forklift trip when the part changes halls.
constraint forall(o in 2..n_operations where order_of[o - 1] = order_of[o])(
  start[o] >= finish(o - 1) + forklift_time * (hall[machine[o - 1]] != hall[machine[o]])
);

% There are only so many operators.
set of OPERATION: may_be_manned = {o | o in OPERATION where exists(m in able(o))(manned[m])};
constraint cumulative([start[o] | o in may_be_manned], [duration[o] | o in may_be_manned],
                      [bool2int(manned[machine[o]]) | o in may_be_manned], operators);

var int: machine_cost = sum(o in OPERATION, m in able(o))(
  rate[m] * run_time[o, m] * (machine[o] = m)
);
var int: late_cost = sum(j in ORDER)(late_fee[j] * max(0, finish(max(steps(j))) - due[j]));

solve minimize machine_cost + late_cost;
