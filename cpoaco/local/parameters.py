"""The tuned numbers of the local search. `--set` and `cpoaco tune` reach each of them."""

from dataclasses import dataclass

from cpoaco.parameters import Parameters, number, switch, whole

MOST_ANT_SHARE, MOST_FEASIBLE_SHARE = 0.9, 0.99
MOST_ANT_SIZE, MOST_PLACES = 24, 64


@dataclass(frozen=True)
class LocalParameters(Parameters):
    # Without trails the ants remain, and all values attract them alike.
    trails: bool = switch()
    # An ant frees about so many stops of a route, or up to so many plain variables.
    ant_size: int = whole(8, 2, MOST_ANT_SIZE)
    # At most so many places or values are evaluated for one freed decision.
    ant_places: int = whole(10, 2, MOST_PLACES)
    # The share of the work that ants get on constrained routes, whatever they seem to gain.
    ant_share: float = number(0.4, 0, MOST_ANT_SHARE)
    # An ant takes a value on its trail though that costs so many temperatures more.
    attraction: float = number(0.5, 0, 100)
    # The mean size of the chance in an ant's choices, in temperatures. On routes it has none.
    noise: float = number(0.5, 0, 100)
    # At most so many forced changes follow the first.
    chain_length: int = whole(3, 0, 32)
    # This share of the work is spread evenly over the moves, and the rest by what they gain.
    even_share: float = number(0.3, 0.01, 1)
    # The first round starts where this share of the moves is accepted though they lose.
    hot_acceptance: float = number(0.025, 0.0001, 1)
    # A round ends this many times colder than it starts, unless that has proved too little.
    cooling: float = number(14, 1, 1000)
    # Each round has this many times the work of the one before.
    growth: float = number(3, 1, 10)
    # Early in a round, the weights keep this share of the points feasible. It roams best with few.
    feasible_share: float = number(0.1, 0.01, MOST_FEASIBLE_SHARE)
    # The weight of a violated constraint rises by this share in each period of about 0.1 ms.
    weight_rise: float = number(0.001, 0, 1)
    # A violation counts this many usual steps more than it is, or the smallest would be ignored.
    toll: float = number(0.1, 0, 100)
    # A task's worth of load on machines or strips counts as so many temperatures beside the cost.
    load_price: float = number(4, 0, 1000)
    # Tabu search bans a move for so many steps, or up to twice as many. With 3 it goes in circles.
    tenure: int = whole(8, 1, 1000)
