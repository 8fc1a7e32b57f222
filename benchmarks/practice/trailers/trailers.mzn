% A forwarder packs tonight's consignments into hired trailers. The haulier charges a hire fee for each
% trailer, a rate for the distance to its farthest town, and a fee for each town where it stops.
% Small consignments may go by a pallet network instead, at a price of their own.
include "partition_set.mzn";

enum CONSIGNMENT;
enum TRAILER;
enum TOWN;
enum GOODS = {Dry, Food, Chilled, Chemicals};
enum BODY = {Rigid, Curtainsider, Reefer};

array[CONSIGNMENT] of TOWN: town;
array[CONSIGNMENT] of GOODS: goods;
array[CONSIGNMENT] of int: pallets;
array[CONSIGNMENT] of int: kg;
array[CONSIGNMENT] of opt int: network_price;   % absent where the network will not take it

array[TOWN] of int: km;
array[TOWN] of set of TOWN: on_the_way;         % the towns that can share a trailer with this one

array[TRAILER] of BODY: body;
array[BODY] of int: floor_places;
array[BODY] of int: payload;
array[BODY] of int: hire_fee;
array[BODY] of int: km_rate;
int: stop_fee;
int: max_stops;

array[TRAILER] of var set of CONSIGNMENT: load;
var set of CONSIGNMENT: by_network;

predicate carries(TRAILER: t, set of GOODS: kinds) =
  exists(c in CONSIGNMENT where goods[c] in kinds)(c in load[t]);
predicate stops_at(TRAILER: t, TOWN: w) = exists(c in CONSIGNMENT where town[c] = w)(c in load[t]);
function var int: stops(TRAILER: t) = count(w in TOWN)(stops_at(t, w));

function var int: price(TRAILER: t) =
  hire_fee[body[t]] * (card(load[t]) > 0)
  + km_rate[body[t]] * max(w in TOWN)(km[w] * stops_at(t, w))
  + stop_fee * stops(t);

constraint partition_set([load[t] | t in TRAILER] ++ [by_network], CONSIGNMENT);
constraint by_network subset {c | c in CONSIGNMENT where occurs(network_price[c])};

constraint forall(t in TRAILER)(
  sum(c in load[t])(pallets[c]) <= floor_places[body[t]]
  /\ sum(c in load[t])(kg[c]) <= payload[body[t]]
);

% Chilled goods need a reefer.
constraint forall(t in TRAILER where body[t] != Reefer)(not carries(t, {Chilled}));

% Chemicals never travel with anything edible.
constraint forall(t in TRAILER)(not (carries(t, {Chemicals}) /\ carries(t, {Food, Chilled})));

% A trailer makes only a few stops, all in one direction.
constraint forall(t in TRAILER)(stops(t) <= max_stops);
constraint forall(t in TRAILER, v, w in TOWN where v < w /\ not (w in on_the_way[v]))(
  not (stops_at(t, v) /\ stops_at(t, w))
);

var int: freight_bill = sum(t in TRAILER)(price(t))
  + sum(c in CONSIGNMENT where occurs(network_price[c]))(deopt(network_price[c]) * (c in by_network));

solve minimize freight_bill;
