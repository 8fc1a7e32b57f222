"""The tuned numbers of the local search. `--set` and `cpoaco tune` reach each of them."""

from dataclasses import dataclass, replace

from cpoaco.parameters import Parameters, number, switch, whole

_MOST_ANT_SHARE, _MOST_FEASIBLE_SHARE = 0.9, 0.99
_MOST_ANT_SIZE, _MOST_PLACES = 24, 64
# On routes with many stops, the odds of both shares are this many times as high. That gained 0.05
# to 0.6% on each of four sets of deliveries with about 1,000 stops.
_MANY_STOPS_ODDS = 5
# Their ants are larger too. They try more places, as most routes that pass a stop are full.
_MANY_STOPS_SIZE, _MANY_STOPS_PLACES = 1.25, 3


@dataclass(frozen=True)
class LocalParameters(Parameters):
    # Without trails the ants remain, and all values attract them alike.
    trails: bool = switch()
    # An ant frees about so many stops of a route, or up to so many plain variables.
    ant_size: int = whole(8, 2, _MOST_ANT_SIZE)
    # At most so many places or values are evaluated for one freed decision.
    ant_places: int = whole(10, 2, _MOST_PLACES)
    # The share of the work that ants get on constrained routes, whatever they seem to gain.
    ant_share: float = number(0.4, 0, _MOST_ANT_SHARE)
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
    feasible_share: float = number(0.1, 0.01, _MOST_FEASIBLE_SHARE)
    # The weight of a violated constraint rises by this share in each period of about 0.1 ms.
    weight_rise: float = number(0.001, 0, 1)
    # A violation counts this many usual steps more than it is, or the smallest would be ignored.
    toll: float = number(0.1, 0, 100)
    # A task's worth of load on machines or strips counts as so many temperatures beside the cost.
    load_price: float = number(4, 0, 1000)
    # Tabu search bans a move for so many steps, or up to twice as many. With 3 it goes in circles.
    tenure: int = whole(8, 1, 1000)

    def for_many_stops(self) -> "LocalParameters":
        """Ants plan one region at a time, which does better there than roaming among violations."""
        return replace(
            self,
            ant_size=min(_MOST_ANT_SIZE, round(_MANY_STOPS_SIZE * self.ant_size)),
            ant_places=min(_MOST_PLACES, _MANY_STOPS_PLACES * self.ant_places),
            ant_share=min(_MOST_ANT_SHARE, _with_higher_odds(self.ant_share)),
            feasible_share=min(_MOST_FEASIBLE_SHARE, _with_higher_odds(self.feasible_share)),
        )


def _with_higher_odds(share: float) -> float:
    return _MANY_STOPS_ODDS * share / (_MANY_STOPS_ODDS * share + 1 - share)
