% An ambulance service reviews where its vehicles wait. A site can be left empty, or be a roadside
% standby post, or a full station. Ambulances are often out on a call, so a district is better served
% the more of them are within the target time. The service wants the most calls reached in time.
enum SITE;
enum BOROUGH;
enum USE = {Empty, Post, Station};
int: n_districts;
set of int: DISTRICT = 1..n_districts;

array[DISTRICT] of int: district_x;      % coordinates are in units of 100 m
array[DISTRICT] of int: district_y;
array[DISTRICT] of int: calls;           % a year

array[SITE] of int: site_x;
array[SITE] of int: site_y;
array[SITE] of BOROUGH: borough;
array[SITE] of int: rent;
set of SITE: present_stations;

array[USE] of int: bays;
array[USE] of int: upkeep;
int: fleet;
int: budget;
int: max_closures;
int: posts_per_station;
int: target_range;
int: longest_range;
int: restock_range;

% The chance in 100 that one of so many ambulances is free. More than the last entry adds nothing.
int: enough;
array[0..enough] of int: chance_free;

function set of SITE: sites_within(int: range, int: x, int: y) =
  {s | s in SITE where abs(site_x[s] - x) + abs(site_y[s] - y) <= range};

array[SITE] of var USE: use;
array[SITE] of var 0..max(bays): ambulances;

function var int: in_range(DISTRICT: d) =
  sum(s in sites_within(target_range, district_x[d], district_y[d]))(ambulances[s]);

constraint forall(s in SITE)(
  ambulances[s] <= bays[use[s]] /\ (use[s] != Empty -> ambulances[s] >= 1)
);
constraint sum(ambulances) <= fleet;
constraint sum(s in SITE)(upkeep[use[s]] + rent[s] * (use[s] != Empty)) <= budget;

% No district is very far from help.
constraint forall(d in DISTRICT)(
  exists(s in sites_within(longest_range, district_x[d], district_y[d]))(use[s] != Empty)
);

% Crews at a post restock at a station nearby.
constraint forall(s in SITE)(
  use[s] = Post -> exists(r in sites_within(restock_range, site_x[s], site_y[s]))(use[r] = Station)
);

% Every borough has a station, and no more posts than its stations can manage.
constraint forall(b in BOROUGH)(
  let { array[int] of var USE: local = [use[s] | s in SITE where borough[s] = b] } in
  count(u in local)(u = Station) >= 1
  /\ count(u in local)(u = Post) <= posts_per_station * count(u in local)(u = Station)
);

% Only a few of the present stations may be given up.
constraint count(s in present_stations)(use[s] != Station) <= max_closures;

% In hundredths of a call.
var int: reached = sum(d in DISTRICT)(calls[d] * chance_free[min(in_range(d), enough)]);

solve maximize reached;
