% An airport gives each of the day's aircraft a stand for its time on the ground. Stands on the piers
% are scarce, and the rest of the traffic is bussed to the apron. The airport wants passengers,
% those who change planes included, to spend as few minutes as possible getting to their aircraft.
include "all_different.mzn";

enum FLIGHT;
enum STAND;
enum SIZE = {Regional, Narrow, Wide};
enum ZONE = {Domestic, International};

array[FLIGHT] of int: on_block;
array[FLIGHT] of int: off_block;
array[FLIGHT] of SIZE: size;
array[FLIGHT] of ZONE: zone;
array[FLIGHT] of int: local_passengers;

int: n_connections;
set of int: CONNECTION = 1..n_connections;
array[CONNECTION] of FLIGHT: inbound;
array[CONNECTION] of FLIGHT: outbound;
array[CONNECTION] of int: changing;

array[STAND] of SIZE: takes;
array[STAND] of set of ZONE: serves;
array[STAND] of int: from_hall;
array[STAND, STAND] of int: between;
array[int, 1..2] of STAND: wingtip_pairs;
int: buffer;
int: change_minutes;                     % getting off one aircraft and on to the next

array[FLIGHT] of var STAND: stand;

predicate suits(FLIGHT: f, var STAND: s) = takes[s] >= size[f] /\ zone[f] in serves[s];
test holds_stand(FLIGHT: f, int: t) = on_block[f] <= t /\ t < off_block[f] + buffer;
test together(FLIGHT: f, FLIGHT: g) = on_block[f] < off_block[g] /\ on_block[g] < off_block[f];
function var int: walk(CONNECTION: c) = between[stand[inbound[c]], stand[outbound[c]]];

% The stand is large enough and on the right side of passport control.
constraint forall(f in FLIGHT)(suits(f, stand[f]));

% A stand holds one aircraft, and is left clear for a while after it.
constraint forall(t in {on_block[f] | f in FLIGHT})(
  all_different([stand[f] | f in FLIGHT where holds_stand(f, t)])
);

% Some neighbouring stands are too close for two wide-bodies at once.
constraint forall(f, g in FLIGHT where f != g /\ size[f] = Wide /\ size[g] = Wide /\ together(f, g))(
  forall(w in index_set_1of2(wingtip_pairs))(
    stand[f] != wingtip_pairs[w, 1] \/ stand[g] != wingtip_pairs[w, 2]
  )
);

% Every connection that was sold can be made.
constraint forall(c in CONNECTION)(
  on_block[inbound[c]] + change_minutes + walk(c) <= off_block[outbound[c]]
);

var int: passenger_minutes = sum(f in FLIGHT)(local_passengers[f] * from_hall[stand[f]])
                           + sum(c in CONNECTION)(changing[c] * walk(c));

solve minimize passenger_minutes;
