"""Routes by successors. Predecessors are the successors of the reversed routes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.bounds.costs import Costs
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.routes import (
    LEAST_STOPS,
    MOST_STOPS,
    Load,
    Routes,
    least_growth,
    load_of,
    routes_of,
)
from cpoaco.bounds.rows import EXACT
from cpoaco.bounds.steps import Steps
from cpoaco.bounds.views import View
from cpoaco.model.builtins import FALSE, Element, Terms
from cpoaco.model.globals import Circuit, Inverse

# The amounts of so many stops are tried as the amounts of all.
_TRIALS = 3
# Each amount takes a matrix. Few models have more than a load, a time and a vehicle.
_MOST_AMOUNTS = 16


class _Amount(NamedTuple):
    """A load, a time or a rank. If `sign` is -1, it is the negated variables that grow."""

    # The variable of each stop; -1 where it has none.
    terms: Ints
    sign: int
    # The least growth on each leg: infinite where there is no leg, and minus that if unknown.
    growth: Floats
    lows: Floats
    highs: Floats


def routes_by_successors(facts: Facts, steps: Steps) -> Iterator[Routes]:
    costly = {facts.views.base(term) for term in facts.summands[0]}
    for successors, first, connected in _permutations(facts):
        facts.deadline.check()
        views = [view for term in successors if (view := facts.views.of(term))]
        size, nodes = len(successors), [View(view.base, view.table - first) for view in views]
        if len(nodes) < size or not LEAST_STOPS <= size <= MOST_STOPS:
            continue
        if any(node.table.min() < 0 or node.table.max() >= size for node in nodes):
            continue
        if not connected and costly.isdisjoint(node.base for node in nodes):
            continue
        amounts = list(_amounts(facts, steps, nodes))
        if not (connected or amounts) or not (costs := Costs(facts)).exact:
            continue
        legs, unused = np.full((size, size), np.inf), len(costs.left)
        for stop, node in enumerate(facts.deadline.watching(nodes)):
            np.minimum.at(legs[stop], node.table, costs.take(node))
        if connected:
            np.fill_diagonal(legs, np.inf)
            for amount in amounts:
                _add_totals(legs, amount, costs)
        if len(costs.left) == unused:
            continue
        found = [own for amount in amounts if (own := _depots_and_load(amount, nodes, connected))]
        if found:
            depots, load = max(found, key=lambda own: own[1].vehicles)
            yield routes_of(costs, legs, depots, int(depots.sum()), load)
        elif connected:
            yield routes_of(costs, legs, np.arange(size) == 0, 1, None)


def _permutations(facts: Facts) -> Iterator[tuple[Terms, int, bool]]:
    """Distinct variables, the number of the first, and whether they are known to be one cycle."""
    circuits = {tuple(own.successors): own.first for own in facts.all(Circuit) if not own.loops}
    circuits |= dict(_channelled(facts))
    for inverse in facts.all(Inverse):
        first, sides = inverse.forward_first, (tuple(inverse.forward), tuple(inverse.backward))
        if first == inverse.backward_first and first in map(circuits.get, sides):
            circuits |= dict.fromkeys(sides, first)
    for successors, first in circuits.items():
        yield successors, first, True
    for group in facts.distinct:
        if tuple(group) not in circuits and len(group):
            yield group, min(facts.model.lows[term] for term in group), False


def _channelled(facts: Facts) -> Iterator[tuple[tuple[int, ...], int]]:
    """`next[stop[k]] = stop[k + 1]`, all round a list of distinct stops, makes `next` a circuit."""
    model, arrays = facts.model, defaultdict[tuple[tuple[int, ...], int], dict[int, int]](dict)
    for element in facts.deadline.watching(facts.all(Element)):
        arrays[tuple(element.terms), element.first][element.index] = element.result
    groups = {frozenset(group) for group in facts.distinct}
    for (successors, first), following in facts.deadline.watching(arrays.items()):
        stops = [next(iter(following))]
        while len(stops) <= len(successors):
            if stops[-1] in following:
                stops.append(following[stops[-1]])
            elif model.fixed(stops[-1]) and 0 <= model.lows[stops[-1]] - first < len(successors):
                stops.append(successors[model.lows[stops[-1]] - first])
            else:
                break
        closed = stops[0] == stops[-1] and len(set(stops)) == len(stops) - 1 == len(successors)
        if closed and frozenset(stops) in groups:
            yield successors, first


def _amounts(facts: Facts, steps: Steps, nodes: Sequence[View]) -> Iterator[_Amount]:
    """The variables are guessed from a few stops, but their growth is proved for each."""
    seen, knowing = set(), [own for own in enumerate(nodes) if steps.of(own[1].base)]
    for stop, node in knowing[:: 1 + len(knowing) // _TRIALS]:
        for (own, sign), known in steps.of(node.base).items():
            for step in known:
                terms = np.full(len(nodes), -1)
                terms[node.table] = step.others
                if terms[stop] not in (-1, own):
                    continue
                terms[stop] = own
                if len(np.unique(terms)) > 2 and (key := (terms.tobytes(), sign)) not in seen:
                    seen.add(key)
                    facts.deadline.check()
                    lows, highs = facts.ranges.lows[terms], facts.ranges.highs[terms]
                    ends = (lows, highs) if sign > 0 else (-highs, -lows)
                    yield _Amount(terms, sign, _growth(facts, steps, nodes, terms, sign), *ends)
                if len(seen) == _MOST_AMOUNTS:
                    return


def _growth(facts: Facts, steps: Steps, nodes: Sequence[View], terms: Ints, sign: int) -> Floats:
    growth = np.full((len(nodes), len(nodes)), np.inf)
    for stop, node in enumerate(nodes):
        gaps = np.full(len(node.table), -np.inf)
        own, known = int(terms[stop]), steps.of(node.base)
        found = [(step, 0.0) for step in known.get((own, sign), ())]
        if own >= 0 and (value := facts.ranges.lows[own]) == facts.ranges.highs[own]:
            found += [(step, sign * value) for step in known.get((FALSE, sign), ())]
        for step, start in found:
            agrees = step.others == terms[node.table]
            gaps = np.where(agrees, np.maximum(gaps, step.gaps - start), gaps)
        np.minimum.at(growth[stop], node.table, gaps)
    return growth


def _add_totals(legs: Floats, amount: _Amount, costs: Costs) -> None:
    """Where the objective adds up what an amount has come to at the routes' ends, legs pay for it.

    The ends cut the circuit into paths. The amount at an end is at least the least that it can be
    at the other end of its path, plus the growth on the way.
    """
    weights = np.array([costs.left.get(term, 0) for term in amount.terms.tolist()], dtype=float)
    ends = weights > 0
    totals = amount.terms[ends].tolist()
    if len(set(weights[ends])) != 1 or len(set(totals)) < len(totals) or amount.terms.min() < 0:
        return
    added = amount.growth.copy()
    if amount.sign > 0:
        added[ends] = amount.lows
    else:
        added[:, ends] = -amount.highs[:, None]
    added = np.where(np.isfinite(legs), weights.max() * added, 0)
    if np.abs(added).max() < EXACT:
        legs += added
        for term in totals:
            del costs.left[term]


def _depots_and_load(
    amount: _Amount, nodes: Sequence[View], connected: bool
) -> tuple[Mask, Load] | None:
    """A stop counts as a depot unless the amount is known not to fall on its legs to the others.

    Without a circuit, it has to grow, as that is what rules out subtours.
    """
    growth = amount.growth.copy()
    np.fill_diagonal(growth, np.inf)
    known = (amount.terms >= 0) & np.isfinite(growth).any(axis=1)
    known &= np.isfinite(amount.lows) & np.isfinite(amount.highs)
    if not connected:
        # A stop that may follow itself is on no route.
        known &= amount.growth.diagonal() > 0
    stops = known & (growth[:, known] >= 0).all(axis=1)
    either = [least_growth(growth, stops, leaving) for leaving in (True, False)]
    idle = max(either, key=np.sum) == 0
    if connected:
        # A stop without demand is a depot if its amount is fixed, or it is tied to a depot.
        depots = ~stops | (amount.lows == amount.highs)
        for stop, node in enumerate(nodes):
            if len(node.table) == 1 and (depots[stop] or depots[node.table[0]]):
                depots[[stop, node.table[0]]] = True
        idle &= depots
    stops &= ~idle
    load = None if stops.all() else load_of(growth, stops, amount.lows, amount.highs)
    return (~stops, load) if load and (load.vehicles > 1 or not connected) else None
