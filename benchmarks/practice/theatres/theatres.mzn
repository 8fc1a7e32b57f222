% A hospital timetables a fortnight of planned surgery. Each theatre is given to one specialty for
% the day, and patients from the waiting list are booked into those sessions. Not everybody fits.
% The hospital wants the most pressing cases done soonest, with few overruns.
enum PATIENT;
enum SURGEON;
enum THEATRE;
enum SPECIALTY = {General, Orthopaedics, Urology, Gynaecology, Vascular};
int: n_days;
set of int: DAY = 1..n_days;
set of DAY: operating_days;

array[SURGEON] of SPECIALTY: specialty;
array[SURGEON] of set of DAY: available;
array[THEATRE] of set of SPECIALTY: equipped_for;

array[PATIENT] of SURGEON: surgeon;
array[PATIENT] of int: minutes;          % turnaround included
array[PATIENT] of int: nights;           % 0 for a day case
array[PATIENT] of int: priority;
array[PATIENT] of opt DAY: deadline;

int: session_minutes;
int: max_overrun;
int: surgeon_minutes;
array[DAY] of int: beds;
int: postponed_days;                     % the wait counted for a patient who is left on the list
int: overrun_weight;

array[DAY, THEATRE] of var opt SPECIALTY: session;
array[PATIENT] of var opt operating_days: day;
array[PATIENT] of var opt THEATRE: theatre;

predicate operated_on(PATIENT: p, DAY: d) = occurs(day[p]) /\ deopt(day[p]) = d;
predicate booked(PATIENT: p, DAY: d, THEATRE: t) = operated_on(p, d) /\ theatre[p] = t;
predicate in_bed(PATIENT: p, DAY: d) =
  exists(e in operating_days where e <= d /\ d < e + nights[p])(operated_on(p, e));

function var int: list_minutes(DAY: d, THEATRE: t) =
  sum(p in PATIENT where specialty[surgeon[p]] in equipped_for[t])(minutes[p] * booked(p, d, t));

constraint forall(p in PATIENT)(occurs(day[p]) <-> occurs(theatre[p]));

% A session needs an open, suitably equipped theatre, and takes only its own specialty's patients.
constraint forall(d in DAY, t in THEATRE)(
  if d in operating_days then forall(s in SPECIALTY diff equipped_for[t])(session[d, t] != s)
  else absent(session[d, t])
  endif
);
constraint forall(p in PATIENT, d in operating_days, t in THEATRE)(
  booked(p, d, t) -> session[d, t] = specialty[surgeon[p]]
);
constraint forall(d in operating_days, t in THEATRE)(
  list_minutes(d, t) <= session_minutes + max_overrun
);

% Surgeons operate only on their days, and not for too long.
constraint forall(s in SURGEON, d in operating_days)(
  sum(p in PATIENT where surgeon[p] = s)(minutes[p] * operated_on(p, d))
  <= if d in available[s] then surgeon_minutes else 0 endif
);

% Urgent cases are done by their deadline.
constraint forall(p in PATIENT where occurs(deadline[p]))(
  occurs(day[p]) /\ deopt(day[p]) <= deopt(deadline[p])
);

% Everybody who stays the night has a bed. Part of the ward shuts at weekends.
constraint forall(d in DAY)(count(p in PATIENT)(in_bed(p, d)) <= beds[d]);

var int: waiting = sum(p in PATIENT)(priority[p] * (day[p] default postponed_days));
var int: overrun = sum(d in operating_days, t in THEATRE)(
  max(0, list_minutes(d, t) - session_minutes)
);

solve minimize waiting + overrun_weight * overrun;
