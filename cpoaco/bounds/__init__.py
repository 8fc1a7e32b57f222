"""Lower bounds on the cost, proved from the typed model alone."""

import math
from collections.abc import Iterator

from cpoaco.bounds.energy import energy_bounds
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.legs import find_routes
from cpoaco.bounds.ranges import Refuted
from cpoaco.bounds.relaxation import relaxation_bounds
from cpoaco.bounds.routing import RouteRelaxation
from cpoaco.clock import Deadline
from cpoaco.model.typed import Model


def lower_bounds(model: Model, below: float, deadline: Deadline) -> Iterator[float]:
    """Ever higher costs that no solution is below. Only those below `below` are looked at."""
    best = -math.inf
    try:
        for bound in _bounds(Facts(model, below, deadline)):
            if bound > best:
                yield (best := min(bound, below))
            if best == below:
                return
    except Refuted:
        yield below


def _bounds(facts: Facts) -> Iterator[float]:
    """The quick kinds come first."""
    yield facts.least_cost
    yield from energy_bounds(facts)
    for routes in find_routes(facts):
        yield from RouteRelaxation(routes, facts.deadline).bounds()
        if routes.whole:
            return
    yield from relaxation_bounds(facts)
