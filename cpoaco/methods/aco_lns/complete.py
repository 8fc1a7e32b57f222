"""The complete searches of `aco-lns`: for a first solution, and for a proof."""

import numpy as np

from cpoaco.backend.runner import Limits
from cpoaco.backend.search import Search
from cpoaco.colony.sampling import greedy
from cpoaco.engines import RESTART_SCALE
from cpoaco.flatzinc.ants import Ants
from cpoaco.flatzinc.query import Query, int_search
from cpoaco.methods.aco_lns.insight import Insight
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.native import own_search

# The model's own search may take this share of the time limit to find a first solution...
_OWN_SHARE = 0.35
# ...and goes on for this long if it has one, which proves an easy instance at once.
_FIRST_SECONDS = 0.15
_LARGE_MODEL = 50_000


def _sparing(search: Search, query: Query) -> tuple[str, ...]:
    """On a large model, copies of the search state would take gigabytes."""
    large = len(query.model.constraint_items) > _LARGE_MODEL
    return search.features.few_copies_flags if large else ()


def find_first(search: Search) -> None:
    def own(seconds: float | None) -> None:
        query = Query(search.model)
        search.decisions.show(query)
        own_search(search, query, Limits(seconds, enough=_FIRST_SECONDS), _sparing(search, query))

    def restarting(value: str, seconds: float | None) -> None:
        query, features = Query(search.model), search.features
        terms = search.decisions.show(query)
        query.search = [int_search(terms, "dom_w_deg", value), *search.decisions.completion]
        if features.restarts:
            query.annotations.append(f"restart_luby({RESTART_SCALE})")
        flags = features.restart_flags + features.free_search_flags
        search.ask_completely(query, Limits(seconds, enough=0), flags + _sparing(search, query))

    def wanted() -> bool:
        return not search.best and not search.deadline.expired

    own(_OWN_SHARE * search.time_limit)
    if wanted():
        search.note("the model's own search has found no solution yet; trying restarts")
        restarting("min", search.deadline.remaining / 2)
    while wanted():
        restarting("random" if search.features.relaxation else "split", None)


class Prover:
    """Searches for a better solution in slices of growing length, until one comes to its end."""

    def __init__(
        self, search: Search, insight: Insight, memory: Memory, rng: np.random.Generator
    ) -> None:
        self._search = search
        self._insight = insight
        self._memory = memory
        self._rng = rng
        self._slices = 0

    def prove(self, seconds: float) -> None:
        search, insight, features = self._search, self._insight, self._search.features
        assert search.best
        query, terms = insight.query(cut=True)
        self._slices += 1
        if insight.model.branchings and self._slices % 3 != 2:
            own_search(search, query, Limits(seconds), _sparing(search, query))
            return
        decisions, flags = insight.decisions, features.free_search_flags
        ants = Ants(query, decisions, terms, greedy(self._memory.log_weights(), self._rng), "1")
        if insight.prices and decisions.sizes.max() == 2:
            sureness = self._memory.sureness(decisions.slots(search.best.values))
            query.search = ants.in_order(np.argsort(-sureness).tolist())
        else:
            query.search = [ants.chosen_by(range(len(terms)), "dom_w_deg")]
            if features.restarts:
                query.annotations.append(f"restart_luby({10 * RESTART_SCALE})")
                flags += features.restart_flags
        query.search += decisions.completion
        search.ask_completely(query, Limits(seconds), flags + _sparing(search, query))
