"""Lower bounds on the cost, proved from the typed model alone."""

import itertools
import math
from collections.abc import Iterator

from cpoaco.bounds.arcs import routes_by_arcs
from cpoaco.bounds.assignments import assignment_bounds
from cpoaco.bounds.energy import energy_bounds
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.positions import routes_by_positions
from cpoaco.bounds.ranges import Refuted
from cpoaco.bounds.relaxation import is_small_enough, relaxation_bounds
from cpoaco.bounds.routing import RouteRelaxation
from cpoaco.bounds.steps import Steps
from cpoaco.bounds.successors import routes_by_successors
from cpoaco.clock import Deadline
from cpoaco.model.typed import Model


def lower_bounds(model: Model, below: float, deadline: Deadline) -> Iterator[float]:
    """Ever higher costs that no solution is below. Only those below `below` are looked at."""
    best = -math.inf
    try:
        for bound in _bounds(Facts(model, below, deadline)):
            if bound > best:
                best = min(bound, below)
                yield best
            if best == below:
                return
    except Refuted:
        yield below


def _bounds(facts: Facts) -> Iterator[float]:
    """The quick kinds come first."""
    yield facts.least_cost
    yield from energy_bounds(facts)
    steps = Steps(facts)
    readings = routes_by_successors(facts, steps), routes_by_positions(facts, steps)
    for routes in itertools.chain(*readings, routes_by_arcs(facts)):
        yield from RouteRelaxation(routes, facts.deadline).bounds()
        if routes.whole:
            return
    yield from relaxation_bounds(facts) if is_small_enough(facts) else assignment_bounds(facts)
