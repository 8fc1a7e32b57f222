"""Routes by a 0/1 variable for each arc, with ranks or loads against subtours.

In `load[a] - load[b] + capacity * arc[a, b] <= capacity - demand[b]`, the loads tell which stops
the arc joins. A stop counts if one of its arcs has to leave it, and one has to reach it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array

from cpoaco.bounds.costs import Costs
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.routes import LEAST_STOPS, MOST_STOPS, Routes, load_of, routes_of
from cpoaco.bounds.rows import Row
from cpoaco.model.builtins import Terms

# Few models have more than a load and a time.
_MOST_NETWORKS = 2


class _Arc(NamedTuple):
    """If it is taken, the amount at its head is at least that at its tail plus the growth."""

    tail: int
    head: int
    growth: int


def routes_by_arcs(facts: Facts) -> Iterator[Routes]:
    model = facts.model
    # The sets of 0/1 variables of which exactly one is 1.
    choices = [
        row.terms
        for row in facts.deadline.watching(facts.rows.certain)
        if row.equal and {row.limit, *row.factors} in ({1}, {-1})
        if all(map(model.is_boolean, row.terms))
    ]
    if not choices:
        return
    for arcs in _networks(facts):
        if routes := _read(facts, arcs, choices):
            yield routes


def _networks(facts: Facts) -> Iterator[dict[int, _Arc]]:
    """The arcs by their 0/1 variables, for each connected family of amounts."""
    model, conditions = facts.model, [own for own in facts.conditions() if own[1]]
    for row in facts.deadline.watching(facts.rows.certain):
        if len(row.terms) != 3:
            continue
        # A row with a big M is a condition on its 0/1 variable too.
        for factor, term in row.pairs:
            if model.is_boolean(term):
                factors, terms = zip(*(own for own in row.pairs if own[1] != term), strict=True)
                conditions.append((term, 1, Row(factors, terms, row.limit - factor)))
    found = []
    for term, _, row in facts.deadline.watching(conditions):
        if sorted(row.factors) != [-1, 1]:
            continue
        for side in row.sides:
            (_, head), (_, tail) = sorted(side.pairs)
            if side.limit < 0 and head != tail:
                found.append((term, _Arc(tail, head, -side.limit)))
    if found:
        # It takes long to import, and few models get here.
        from scipy.sparse.csgraph import connected_components

        ends = tuple(np.array([arc[:2] for _, arc in found]).T)
        graph = coo_array((np.ones(len(found)), ends), shape=(len(model), len(model)))
        _, families = connected_components(graph.tocsr(), directed=False)
        networks = defaultdict[int, dict[int, _Arc]](dict)
        for term, arc in found:
            networks[families[arc.tail]][term] = arc
        yield from sorted(networks.values(), key=len)[-_MOST_NETWORKS:]


def _read(facts: Facts, arcs: dict[int, _Arc], choices: Sequence[Terms]) -> Routes | None:
    amounts = sorted({amount for arc in arcs.values() for amount in arc[:2]})
    if not LEAST_STOPS <= len(amounts) <= MOST_STOPS or not (costs := Costs(facts)).exact:
        return None
    stops, size = {amount: stop for stop, amount in enumerate(amounts, 1)}, len(amounts) + 1
    # The stop that each 0/1 variable leaves, and the one that it reaches. 0 is the depot.
    tails, heads = ({term: stops[arc[end]] for term, arc in arcs.items()} for end in (0, 1))
    if not (_add_depot_arcs(tails, arcs, choices) and _add_depot_arcs(heads, arcs, choices)):
        return None
    if tails.keys() & heads.keys() != arcs.keys():
        return None
    legs, growth = np.full((size, size), np.inf), np.full((size, size), np.inf)
    for term in facts.deadline.watching(tails.keys() | heads.keys()):
        leg = tails.get(term, 0), heads.get(term, 0)
        legs[leg] = min(legs[leg], costs.left.pop(term, 0))
        if term in arcs:
            growth[leg] = min(growth[leg], arcs[term].growth)
    depots, ranges = np.arange(size) == 0, facts.ranges
    load = load_of(growth, ~depots, ranges.lows[[0, *amounts]], ranges.highs[[0, *amounts]])
    return routes_of(costs, legs, depots, size - 1, load)


def _add_depot_arcs(ends: dict[int, int], arcs: dict[int, _Arc], choices: Sequence[Terms]) -> bool:
    """Whether each stop has a choice among just its own arcs, and others that join the depot."""
    waiting = Counter(ends.values())
    if len(waiting) < len({amount for arc in arcs.values() for amount in arc[:2]}):
        return False
    for terms in choices:
        taken = [term for term in terms if term in ends]
        stops = {ends[term] for term in taken}
        is_one_stop = len(stops) == 1 and all(term in arcs for term in taken)
        if is_one_stop and waiting[stop := stops.pop()] == len(taken):
            del waiting[stop]
            ends.update(dict.fromkeys(terms, stop))
    return not waiting
