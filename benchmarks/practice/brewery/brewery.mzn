% A brewery plans a quarter's filling: how many pallets of each beer to fill on each line each week.
% Every run costs a clean-down, so long runs are cheap, but stock costs money, takes room and ages.
% Orders that cannot be met are delivered late at a discount. Prices are in euros.
enum BEER;
enum LINE;
int: n_weeks;
set of int: WEEK = 1..n_weeks;

array[BEER, WEEK] of int: demand;
array[BEER] of int: opening_stock;
array[BEER] of int: min_run;
array[BEER] of int: fresh_weeks;
array[BEER] of float: holding_price;            % a pallet for a week
array[BEER] of float: late_price;               % a pallet for a week
array[BEER] of float: clean_down_price;
array[BEER] of int: clean_down_minutes;
array[BEER, LINE] of int: minutes_per_pallet;   % 0 where the line cannot fill the beer

array[LINE, WEEK] of int: regular_minutes;
int: max_overtime;
array[LINE] of float: overtime_price;           % a minute
int: max_run;
int: warehouse_pallets;

array[BEER, LINE, WEEK] of var 0..max_run: fill;
array[BEER, 0..n_weeks] of var 0..warehouse_pallets: stock;
array[BEER, 0..n_weeks] of var 0..max_run: backlog;
array[LINE, WEEK] of var 0..max_overtime: overtime;

predicate runs(BEER: b, LINE: l, WEEK: w) = fill[b, l, w] > 0;

function var int: busy_minutes(LINE: l, WEEK: w) = sum(b in BEER)(
  minutes_per_pallet[b, l] * fill[b, l, w] + clean_down_minutes[b] * runs(b, l, w)
);

% What comes in goes out or stays, and every order is met by the end of the quarter.
constraint forall(b in BEER)(
  stock[b, 0] = opening_stock[b] /\ backlog[b, 0] = 0 /\ backlog[b, n_weeks] = 0
);
constraint forall(b in BEER, w in WEEK)(
  stock[b, w] - backlog[b, w]
  = stock[b, w - 1] - backlog[b, w - 1] + sum(l in LINE)(fill[b, l, w]) - demand[b, w]
);

% A run is on a suitable line and empties at least one tank.
constraint forall(b in BEER, l in LINE, w in WEEK)(
  if minutes_per_pallet[b, l] = 0 then fill[b, l, w] = 0
  else runs(b, l, w) -> fill[b, l, w] >= min_run[b]
  endif
);

constraint forall(l in LINE, w in WEEK)(
  busy_minutes(l, w) <= regular_minutes[l, w] + overtime[l, w]
);

% Stock is no more than will sell while it is fresh.
constraint forall(b in BEER, w in WEEK where w + fresh_weeks[b] <= n_weeks)(
  stock[b, w] <= sum(u in w + 1..w + fresh_weeks[b])(demand[b, u])
);

constraint forall(w in WEEK)(sum(b in BEER)(stock[b, w]) <= warehouse_pallets);

var float: cost =
  sum(b in BEER, l in LINE, w in WEEK)(clean_down_price[b] * runs(b, l, w))
  + sum(b in BEER, w in WEEK)(holding_price[b] * stock[b, w] + late_price[b] * backlog[b, w])
  + sum(l in LINE, w in WEEK)(overtime_price[l] * overtime[l, w]);

solve minimize cost;
