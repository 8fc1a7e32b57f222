"""How the rounds of annealing heat, cool and end, by the kind and the size of the model.

A *step* is by how much a move usually changes the cost.
"""

from dataclasses import dataclass, replace

from cpoaco.local.search.walk import Walk


@dataclass(frozen=True)
class Regime:
    # This times `hot_acceptance` is the share of the moves that at first are accepted with a loss.
    acceptance: float = 1.0
    # Constraints may distort that, so the first temperature lies between these multiples of a step.
    coldest: float = 1 / 12
    hottest: float = 0.5
    # A round cools this many times further than the parameter `cooling` says.
    cooling: float = 1.0
    # So many hotter first rounds may be tried.
    hotter_trials: int = 2
    # Whether the gain of polishing shows that a round has ended too hot.
    learns_from_polishing: bool = True
    # A round that would leave less than this many times its own work takes all that is left.
    last_round: float = 2.5
    # The last round starts this many times hotter than the others, and ends as cold.
    last_heat: float = 1.0
    # Whether the last round follows the estimate of the work that is left, as that changes.
    stretches: bool = False


# On a large model, rounds of equal work end nearly alike, so one long round is better than two. It
# begins so early that the work left is only a guess. Polishing always gains much there, as a short
# round leaves much undone.
_LARGE = Regime(last_round=6.0, stretches=True, learns_from_polishing=False)
# The step is measured on few moves, all near the start, so on a large model it comes out too small.
_HOTTEST_LARGE = 8.0
# A last round that is twice as hot has the time to undo the coarse shape of its start. That gained
# 0.1 and 0.3% on two tours of about 2,000 cities.
_LARGE_UNCONSTRAINED = replace(_LARGE, hottest=_HOTTEST_LARGE, last_heat=2.0)
# Here acceptance is measured on the ants. Four sets of deliveries with about 1,000 stops did best
# from where one in seven is accepted with a loss. A first round has too few ants to be a trial.
_MANY_STOPS = replace(
    _LARGE,
    acceptance=6.0,
    coldest=0.25,
    hottest=_HOTTEST_LARGE,
    hotter_trials=0,
    cooling=1.8,
    last_heat=1.5,
)
# On a list of tasks, acceptance is measured on the moves on the critical path.
_LIST_ACCEPTANCE, _HOTTEST_LIST = 5.2, 4.0
# Moves on times and amounts come in all orders of magnitude.
_COLDEST_WITH_AMOUNTS = 1 / 256


def regime_for(walk: Walk) -> Regime:
    regime = _LARGE if walk.is_large else Regime()
    if walk.is_list:
        regime = replace(regime, acceptance=_LIST_ACCEPTANCE, hottest=_HOTTEST_LIST)
    elif walk.has_many_stops:
        regime = _MANY_STOPS
    elif walk.is_large and not walk.has_constraints:
        regime = _LARGE_UNCONSTRAINED
    return replace(regime, coldest=_COLDEST_WITH_AMOUNTS) if walk.has_amounts else regime
