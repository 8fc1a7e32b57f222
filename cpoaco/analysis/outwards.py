"""Where a start breaks the model, and which decisions lie nearest to that."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterator

from cpoaco.clock import Deadline
from cpoaco.model.builtins import Constraint
from cpoaco.model.decisions import Decisions
from cpoaco.model.definitions import Definitions
from cpoaco.model.reader import term_of
from cpoaco.model.reading import read, readable
from cpoaco.model.syntax import integer
from cpoaco.model.typed import Model

# Each ring holds this many times the decisions of the one before it.
_GROWTH = 2
# A ring with a larger share of the decisions is no help.
_WIDEST_SHARE = 0.7


def rings(decisions: Decisions, deadline: Deadline) -> Iterator[list[int]]:
    """The positions of ever more decisions around the broken constraints.

    Even the first ring has more than those in them, as one change mostly forces another.
    """
    flat = decisions.model
    if not readable(flat):
        return
    model = read(flat, deadline)
    positions = {term_of(model, flat, name): at for at, name in enumerate(decisions.names)}
    given = {term_of(model, flat, term): integer(value) or 0 for term, value in flat.start}
    at_fault = _at_fault(model, given, deadline)
    ring = [positions[term] for term in at_fault if term in positions]
    further = (positions[term] for term in _nearest(model, at_fault, deadline) if term in positions)
    while 0 < _GROWTH * len(ring) <= _WIDEST_SHARE * len(decisions):
        wanted = _GROWTH * len(ring)
        ring = [*ring, *itertools.islice(further, wanted - len(ring))]
        yield ring
        if len(ring) < wanted:
            return


def _at_fault(model: Model, given: dict[int, int], deadline: Deadline) -> set[int]:
    """The variables of each broken constraint or domain, with all that they are computed from."""
    definitions, point = Definitions(model, model.constraints), model.lows.copy()
    definitions.know(given)
    broken = []

    def assign(term: int, value: int | None) -> None:
        if value is None or value not in model.values(term):
            broken.append(term)
        if value is not None and not model.fixed(term):
            point[term] = value

    for term, value in given.items():
        assign(term, value)
    for term, function in deadline.watching(definitions.functions.items()):
        assign(term, function.value(point))
    for constraint in deadline.watching(model.constraints):
        if constraint not in definitions.used:
            scope = constraint.scope
            if all(definitions.known[term] for term in scope) and not constraint.holds(point):
                broken += scope
    found = set[int]()
    while broken:
        if (term := broken.pop()) not in found and not model.fixed(term):
            found.add(term)
            if term in definitions.functions:
                broken += definitions.functions[term].inputs
    return found


def _nearest(model: Model, origins: set[int], deadline: Deadline) -> Iterator[int]:
    """The other variables, by Dijkstra. A step through a constraint is as long as its scope."""
    uses: dict[int, list[Constraint]] = defaultdict(list)
    for constraint in deadline.watching(model.constraints):
        for term in constraint.scope:
            uses[term].append(constraint)
    waiting, reached, crossed = [(0, term) for term in sorted(origins)], set(), set()
    while waiting:
        distance, term = heapq.heappop(waiting)
        if term in reached or model.fixed(term):
            continue
        reached.add(term)
        if term not in origins:
            yield term
        for constraint in uses[term]:
            if constraint not in crossed:
                crossed.add(constraint)
                for other in (scope := constraint.scope):
                    heapq.heappush(waiting, (distance + len(scope), other))
