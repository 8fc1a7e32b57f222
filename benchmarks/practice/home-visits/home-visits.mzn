% A home care agency plans tomorrow's rounds. Carers leave from their own homes and return there.
% Some clients must be lifted, which takes two carers at once: such a call is listed as two visits.
% The agency wants little driving, little lateness and overtime, and familiar faces at the door.
% Times are minutes after midnight.
include "circuit.mzn";

enum CARER;
enum VISIT;
enum GRADE = {Helper, Assistant, Nurse};

array[CARER] of GRADE: grade;
array[CARER] of int: home_x;
array[CARER] of int: home_y;
array[CARER] of int: shift_start;
array[CARER] of int: shift_end;
int: max_overtime;

array[VISIT] of int: visit_x;
array[VISIT] of int: visit_y;
array[VISIT] of GRADE: needs;
array[VISIT] of int: length;
array[VISIT] of int: earliest;
array[VISIT] of int: promised;
array[VISIT] of set of CARER: familiar;
array[VISIT] of set of CARER: refused;
array[int, 1..2] of VISIT: double_up;
int: max_late;

int: late_weight;
int: overtime_weight;
int: stranger_weight;

enum NODE = Call(VISIT) ++ Leave(CARER) ++ Return(CARER);
array[NODE] of int: x = array1d(NODE, visit_x ++ home_x ++ home_x);
array[NODE] of int: y = array1d(NODE, visit_y ++ home_y ++ home_y);

% Coordinates are in units of 100 m. Cars make 30 km/h, and parking takes two minutes.
function int: minutes(NODE: a, NODE: b) =
  if x[a] = x[b] /\ y[a] = y[b] then 0
  else 2 + round(sqrt((x[a] - x[b]) * (x[a] - x[b]) + (y[a] - y[b]) * (y[a] - y[b])) / 5.0)
  endif;
array[NODE, NODE] of int: drive = array2d(NODE, NODE, [minutes(a, b) | a, b in NODE]);

array[NODE] of var NODE: next;
array[NODE] of var CARER: carer;
array[NODE] of var min(shift_start)..max(shift_end) + max_overtime: time;

% The rounds are joined end to end into one circuit.
constraint circuit(next);
constraint forall(c in CARER)(
  next[Return(c)] = Leave(if c = max(CARER) then min(CARER) else enum_next(CARER, c) endif)
  /\ carer[Leave(c)] = c /\ carer[Return(c)] = c
  /\ time[Leave(c)] = shift_start[c]
  /\ time[Return(c)] <= shift_end[c] + max_overtime
);

predicate drives_on(NODE: n, int: stay) =
  carer[next[n]] = carer[n] /\ time[next[n]] >= time[n] + stay + drive[n, next[n]];

constraint forall(c in CARER)(drives_on(Leave(c), 0));
constraint forall(v in VISIT)(drives_on(Call(v), length[v]));

% A visit may start after the promised time, but not by much.
constraint forall(v in VISIT)(time[Call(v)] in earliest[v]..promised[v] + max_late);

% The carer is qualified, and is not one whom the client has refused.
constraint forall(v in VISIT)(
  grade[carer[Call(v)]] >= needs[v] /\ not (carer[Call(v)] in refused[v])
);

% Both halves of a double-up start together.
constraint forall(d in index_set_1of2(double_up))(
  let { NODE: a = Call(double_up[d, 1]); NODE: b = Call(double_up[d, 2]) } in
  time[a] = time[b] /\ carer[a] != carer[b]
);

var int: driving = sum(v in VISIT)(drive[Call(v), next[Call(v)]])
                 + sum(c in CARER)(drive[Leave(c), next[Leave(c)]]);
var int: lateness = sum(v in VISIT)(max(0, time[Call(v)] - promised[v]));
var int: overtime = sum(c in CARER)(max(0, time[Return(c)] - shift_end[c]));
var int: strangers = count(v in VISIT)(not (carer[Call(v)] in familiar[v]));

solve minimize driving + late_weight * lateness + overtime_weight * overtime
             + stranger_weight * strangers;
