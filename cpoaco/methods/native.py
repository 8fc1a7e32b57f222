"""`native`: the solver alone, on the model's own search annotation."""

import numpy as np

from cpoaco.backend.runner import Answer, Limits
from cpoaco.backend.search import Search
from cpoaco.flatzinc.query import Query
from cpoaco.methods.parameters import Parameters


def run(search: Search, parameters: Parameters, rng: np.random.Generator) -> None:
    own_search(search, Query(search.model))


def own_search(
    search: Search, query: Query, limits: Limits = Limits(), flags: tuple[str, ...] = ()
) -> Answer:
    query.annotations += search.model.annotations
    # Gecode's `int_assign` tries one value and never the others.
    if any(name == "int_assign" for name, _ in search.model.searches()):
        return search.ask(query, limits, flags)
    return search.ask_completely(query, limits, flags)


def without_decisions(search: Search) -> None:
    """For a model that leaves ants nothing to do, such as one with only sets or floats."""
    if search.model.optimises or search.model.goal == "satisfy":
        search.note("there is nothing for ants to optimise; the solver searches alone")
    query = Query(search.model)
    if search.model.optimises and not search.model.branchings:
        # Left to itself, a solver improves a float objective by the least step each time.
        query.search = search.decisions.completion
    own_search(search, query)


def fall_back(search: Search, reason: str) -> None:
    if not search.deadline.expired:
        search.note(f"{reason}; falling back on the model's own search")
        search.facts["fallback"] = True
        own_search(search, Query(search.model))
