"""All that the search does differently by the kind and the size of the model.

A *step* is by how much a move usually changes the cost.
"""

from dataclasses import dataclass, replace

from cpoaco.local import layout as L
from cpoaco.local.graph import Built
from cpoaco.local.parameters import (
    MOST_ANT_SHARE,
    MOST_ANT_SIZE,
    MOST_FEASIBLE_SHARE,
    MOST_PLACES,
    LocalParameters,
)
from cpoaco.local.plan.plan import Plan
from cpoaco.local.search.decisions import MOST_OPTIONS, Decisions


@dataclass(frozen=True)
class Regime:
    # This times `hot_acceptance` is the share of the moves that at first are accepted with a loss.
    acceptance: float = 1.0
    # The kind of move on which that is measured. By default it is all that use no trails.
    telling_move: int | None = None
    # Constraints may distort that, so the first temperature lies between these multiples of a step.
    coldest: float = 1 / 12
    hottest: float = 0.5
    # A round cools this many times further than the parameter `cooling` says.
    cooling: float = 1.0
    # So many hotter first rounds may be tried.
    hotter_trials: int = 2
    # Whether the gain of polishing shows that a round has ended too hot.
    learns_from_polishing: bool = True
    # Whether the next round may then also start colder.
    may_start_colder: bool = True
    # A round that would leave less than this many times its own work takes all that is left.
    last_round: float = 2.5
    # The last round starts this many times hotter than the others, and ends as cold.
    last_heat: float = 1.0
    # Whether the last round follows the estimate of the work that is left, as that changes.
    stretches: bool = False
    # Whether a dispatching rule makes the first list of tasks.
    dispatches: bool = False
    # Whether priority rules make it, and justification packs it.
    justifies: bool = False
    # Whether annealing one region of the list at a time gets a trial.
    tries_regions: bool = False
    # Whether tabu search on the order of tasks gets a trial against annealing.
    tries_tabu_search: bool = False
    # Whether a move on a sequence with costs may pair an item with one that is not near.
    draws_any_partner: bool = True
    # Factors on the parameters `ant_size` and `ant_places`, and on the odds of `ant_share` and
    # `feasible_share`.
    ant_size: float = 1.0
    ant_places: int = 1
    odds: float = 1.0

    def adjusted(self, parameters: LocalParameters) -> LocalParameters:
        def with_odds(share: float) -> float:
            return self.odds * share / (1 + (self.odds - 1) * share)

        return replace(
            parameters,
            ant_size=min(MOST_ANT_SIZE, round(self.ant_size * parameters.ant_size)),
            ant_places=min(MOST_PLACES, self.ant_places * parameters.ant_places),
            ant_share=min(MOST_ANT_SHARE, with_odds(parameters.ant_share)),
            feasible_share=min(MOST_FEASIBLE_SHARE, with_odds(parameters.feasible_share)),
        )


# With so many decisions, a first round is too short to tell what suits the model.
_MANY_DECISIONS = 1000
# On a large model, rounds of equal work end nearly alike, so one long round is better than two. It
# begins so early that the work left is only a guess. Polishing always gains much there, as a short
# round leaves much undone.
_LARGE = Regime(last_round=6.0, stretches=True, learns_from_polishing=False)
# The step is measured on few moves, all near the start, so on a large model it comes out too small.
_HOTTEST_LARGE = 8.0
# A last round that is twice as hot has the time to undo the coarse shape of its start. That gained
# 0.1 and 0.3% on two tours of about 2,000 cities. There, a partner that is drawn at random is
# hardly ever near, and looking up its distance takes several times as long.
_LARGE_UNCONSTRAINED = replace(
    _LARGE, hottest=_HOTTEST_LARGE, last_heat=2.0, draws_any_partner=False
)
# Ants plan one region at a time, which does better here than roaming among violations. They try
# more places, as most routes that pass a stop are full. A first round has too few ants to be a
# trial. The figures were tuned on four sets of deliveries with about 1,000 stops.
_MANY_STOPS = replace(
    _LARGE,
    acceptance=6.0,
    telling_move=L.ROUTE_ANT,
    coldest=0.25,
    hottest=_HOTTEST_LARGE,
    hotter_trials=0,
    cooling=1.8,
    last_heat=1.5,
    ant_size=1.25,
    ant_places=3,
    odds=5.0,
)
# On a list of tasks, acceptance is measured on the moves on the critical path.
_LIST_ACCEPTANCE, _HOTTEST_LIST = 5.2, 4.0
# From so many tasks on, regions did better than the whole list on generated projects.
_LONG_LIST = 200
# Moves on times and amounts come in all orders of magnitude.
_COLDEST_WITH_AMOUNTS = 1 / 256


def regime_for(plan: Plan, built: Built, decisions: Decisions) -> Regime:
    is_large = decisions.count >= _MANY_DECISIONS
    has_ants = built.has_constraints and any(ordering.suits_ants for ordering in plan.orderings)
    regime = _LARGE if is_large else Regime()
    if _is_list(plan):
        regime = replace(
            regime,
            acceptance=_LIST_ACCEPTANCE,
            telling_move=L.UNBLOCK,
            hottest=_HOTTEST_LIST,
            may_start_colder=False,
            dispatches=len(built.schedule.uses) > 0 and built.may_reschedule,
            justifies=_is_project(plan),
            tries_regions=_is_project(plan) and _suits_regions(plan),
            tries_tabu_search=_is_shop(plan, decisions),
        )
    elif has_ants and len(decisions.items) >= _MANY_DECISIONS:
        regime = _MANY_STOPS
    elif is_large and not built.has_constraints:
        regime = _LARGE_UNCONSTRAINED
    has_amounts = plan.tasks or _are_mostly_amounts(decisions)
    return replace(regime, coldest=_COLDEST_WITH_AMOUNTS) if has_amounts else regime


def _is_list(plan: Plan) -> bool:
    """Whether it is mainly a list of tasks, with critical paths that decide the cost."""
    return 2 * sum(task.timer is None for task in plan.tasks.values()) > len(plan.tasks)


def _is_project(plan: Plan) -> bool:
    """Whether tasks share resources, and each is placed on its own."""
    is_shared = any(capacity is not None for capacity in plan.resources)
    tasks = plan.tasks.values()
    return is_shared and not any(task.box or task.bundle is not None for task in tasks)


def _suits_regions(plan: Plan) -> bool:
    """With changeovers or blocking, the tasks that have ended would still matter."""
    uses = (use for task in plan.tasks.values() for use in task.uses)
    is_plain = all(use.setups is None and use.until is None for use in uses)
    return is_plain and len(plan.tasks) >= _LONG_LIST


def _is_shop(plan: Plan, decisions: Decisions) -> bool:
    """Whether most of what it decides is the order of tasks on machines."""
    others = len(decisions.variables) + len(decisions.items)
    return {*plan.resources} == {None} and 4 * others < len(plan.tasks)


def _are_mostly_amounts(decisions: Decisions) -> bool:
    variables = decisions.variables
    is_amount = (variables["size"] > MOST_OPTIONS) & (variables["costs"] < 0)
    return 2 * int(is_amount.sum()) > decisions.count
