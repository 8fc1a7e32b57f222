"""`native`: the solver alone, on the model's own search annotation."""

import numpy as np

from cpoaco.parameters import Parameters
from cpoaco.search.state import Search
from cpoaco.solvers.request import ModelOrder, Request


def run(search: Search, parameters: Parameters, rng: np.random.Generator) -> None:
    search.ask(Request(below=search.bounds.best_cost))


def own_order(search: Search) -> ModelOrder:
    """Left to itself, a solver improves a float objective by the least step each time."""
    model = search.model
    return ModelOrder(whole=bool(search.decisions or model.branchings or not model.optimises))


def without_decisions(search: Search) -> None:
    """For a model that leaves ants nothing to do, such as one with only sets or floats."""
    if search.lead.annotated and (search.model.optimises or search.model.goal == "satisfy"):
        search.log.note("there is nothing for ants to optimise; the solver searches alone")
    search.log.facts["fallback"] = True
    search.ask(Request(own_order(search), below=search.bounds.best_cost))


def fall_back(search: Search, reason: str) -> None:
    if not search.clock.deadline.expired:
        search.log.note(f"{reason}; falling back on the model's own search")
        search.log.facts["fallback"] = True
        search.begin_phase("fallback")
        search.ask(Request(below=search.bounds.best_cost))
