% A council empties its bottle banks on a weekly plan. A bank is emptied once, twice or three times
% a week, on one of the patterns of days that spread the calls evenly. Each lorry does at most one
% round a day from the yard. The council pays by the kilometre, and a day rate for each crew sent out.
include "global_cardinality.mzn";

enum DAY = {Mon, Tue, Wed, Thu, Fri};
enum LORRY;
int: n_banks;
int: max_stops;
set of int: BANK = 1..n_banks;
int: yard = 0;
set of int: PLACE = yard..n_banks;
set of int: STOP = 1..max_stops;

array[PLACE] of float: east;        % kilometres
array[PLACE] of float: north;
array[PLACE] of int: kg;            % glass collected at one call
array[BANK] of 1..3: calls;
array[BANK] of set of DAY: market_days;
set of BANK: narrow_street;

array[LORRY] of int: payload;
array[LORRY] of bool: compact;
array[LORRY] of float: price_per_km;
array[LORRY] of float: day_rate;
float: km_per_hour;
float: hours_per_call;
float: shift_hours;

array[int] of set of DAY: patterns = [
  {Mon}, {Tue}, {Wed}, {Thu}, {Fri}, {Mon, Wed}, {Mon, Thu}, {Tue, Thu}, {Tue, Fri}, {Mon, Wed, Fri}
];

% Roads are about 30% longer than the straight line.
array[PLACE, PLACE] of int: metres = array2d(PLACE, PLACE, [
  round(1300.0 * sqrt(pow(east[a] - east[b], 2.0) + pow(north[a] - north[b], 2.0))) | a, b in PLACE
]);

array[BANK] of var index_set(patterns): pattern;
array[DAY, LORRY, STOP] of var PLACE: route;   % the banks in order, then the yard as padding

function var int: n_calls(DAY: d, LORRY: l) = count(s in STOP)(route[d, l, s] != yard);

array[DAY, LORRY] of var float: round_km = array2d(DAY, LORRY, [
  0.001 * (metres[yard, route[d, l, 1]]
           + sum(s in 2..max_stops)(metres[route[d, l, s - 1], route[d, l, s]])
           + metres[route[d, l, max_stops], yard])
  | d in DAY, l in LORRY
]);

constraint forall(d in DAY, l in LORRY, s in 2..max_stops)(
  route[d, l, s - 1] = yard -> route[d, l, s] = yard
);

% A bank is called at once on each day of its pattern, and on no other day.
constraint forall(b in BANK)(
  pattern[b] in {p | p in index_set(patterns) where card(patterns[p]) = calls[b]}
);
constraint forall(d in DAY)(
  global_cardinality([route[d, l, s] | l in LORRY, s in STOP], [b | b in BANK],
                     [bool2int(d in patterns[pattern[b]]) | b in BANK])
);

% The street is shut on market days.
constraint forall(b in BANK, d in market_days[b])(not (d in patterns[pattern[b]]));

% Only a compact lorry gets into a narrow street.
constraint forall(d in DAY, l in LORRY, s in STOP where not compact[l])(
  not (route[d, l, s] in narrow_street)
);

% A round fits the lorry and the shift.
constraint forall(d in DAY, l in LORRY)(
  sum(s in STOP)(kg[route[d, l, s]]) <= payload[l]
  /\ round_km[d, l] / km_per_hour + hours_per_call * n_calls(d, l) <= shift_hours
);

var float: weekly_cost = sum(d in DAY, l in LORRY)(
  price_per_km[l] * round_km[d, l] + day_rate[l] * (route[d, l, 1] != yard)
);

solve minimize weekly_cost;
