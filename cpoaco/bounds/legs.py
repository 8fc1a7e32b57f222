"""Tours and routes, read as legs between stops: by successors, or by the stop at each position."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cpoaco.arrays import Floats, Mask
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.loads import Load, Steps
from cpoaco.bounds.pairs import find_chains, find_pairs
from cpoaco.bounds.rows import EXACT
from cpoaco.bounds.views import View
from cpoaco.model.builtins import Element, Terms
from cpoaco.model.globals import Circuit, Count, Inverse

# The legs are a dense matrix.
_MOST_STOPS = 1500
_LEAST_STOPS = 3


@dataclass
class Routes:
    """Paths from the depot, which is stop 0, back to it. They visit each other stop once."""

    # Infinite where there is no leg.
    legs: Floats
    most_routes: int
    # The cost is at least that of the legs plus this.
    constant: float
    load: Load | None = None
    # Whether nothing else in the objective varies.
    whole: bool = False


def find_routes(facts: Facts) -> Iterator[Routes]:
    steps = Steps(facts)
    yield from _by_successors(facts, steps)
    yield from _by_positions(facts, steps)


class _Costs:
    """The objective's terms, of which a reading takes some. The rest count with their least."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        weights, self._constant = facts.summands
        self.left = dict(weights)
        self._by_base = defaultdict(list)
        for term in weights:
            self._by_base[facts.views.base(term)].append(term)
        ranges = facts.ranges
        sizes = (abs(w) * max(-ranges.lows[t], ranges.highs[t]) for t, w in weights.items())
        self.exact = abs(self._constant) + sum(sizes) < EXACT

    def take(self, view: View) -> Floats:
        """The cost of each value of the view's base."""
        total = np.zeros(len(view.table))
        for term in self._by_base.pop(view.base, ()):
            if (own := self._facts.views.get(term)) and term in self.left:
                total += float(self.left.pop(term)) * own.table
        return total

    def routes(self, legs: Floats, depots: Mask, count: int, load: Load | None) -> Routes:
        """Merges the depots, from which at most `count` legs start."""
        ranges, stops = self._facts.ranges, np.flatnonzero(~depots)
        merged = np.full((len(stops) + 1, len(stops) + 1), np.inf)
        merged[1:, 1:] = legs[np.ix_(stops, stops)]
        merged[0, 1:], merged[1:, 0] = legs[depots].min(0)[stops], legs[:, depots].min(1)[stops]
        np.fill_diagonal(merged, np.inf)
        constant = self._constant + sum(ranges.least(w, term) for term, w in self.left.items())
        constant += count * min(0, legs[np.ix_(depots, depots)].min())
        whole = all(ranges.lows[term] == ranges.highs[term] for term in self.left)
        load = load and Load(np.append(0, load.demands[stops]), load.capacity)
        return Routes(merged, count, constant, load, whole)


def _by_successors(facts: Facts, steps: Steps) -> Iterator[Routes]:
    """Predecessors are the successors of the reversed routes."""
    for successors, first, connected in _permutations(facts):
        views = [view for term in successors if (view := facts.views.of(term))]
        size, costs = len(successors), _Costs(facts)
        if len(views) < size or not _LEAST_STOPS <= size <= _MOST_STOPS or not costs.exact:
            continue
        legs, unused = np.full((size, size), np.inf), len(costs.left)
        nodes = [View(view.base, view.table - first) for view in views]
        if any(node.table.min() < 0 or node.table.max() >= size for node in nodes):
            continue
        for stop, node in enumerate(facts.deadline.watching(nodes)):
            np.minimum.at(legs[stop], node.table, costs.take(node))
        if connected:
            np.fill_diagonal(legs, np.inf)
        if len(costs.left) == unused:
            continue
        if found := steps.along_successors(nodes, connected):
            depots, load = found
            yield costs.routes(legs, depots, int(depots.sum()), load)
        elif connected:
            yield costs.routes(legs, np.arange(size) == 0, 1, None)


def _permutations(facts: Facts) -> Iterator[tuple[Terms, int, bool]]:
    """Distinct variables, the number of the first, and whether they are known to be one cycle."""
    circuits = {tuple(own.successors): own.first for own in facts.all(Circuit) if not own.loops}
    for inverse in facts.all(Inverse):
        first, sides = inverse.forward_first, (tuple(inverse.forward), tuple(inverse.backward))
        if first == inverse.backward_first and first in map(circuits.get, sides):
            circuits |= dict.fromkeys(sides, first)
    for successors, first in circuits.items():
        yield successors, first, True
    for group in facts.distinct:
        if tuple(group) not in circuits and len(group):
            yield group, min(facts.model.lows[term] for term in group), False


def _by_positions(facts: Facts, steps: Steps) -> Iterator[Routes]:
    """As in `sum(k)(distance[stop[k], stop[k + 1]])`, where each customer has one position."""
    costs = _Costs(facts)
    pairs = list(find_pairs(facts, costs.left)) if costs.exact else []
    for terms, once in _sequences(facts) if pairs else ():
        costs = _Costs(facts)
        views = {term: view for term in terms if (view := facts.views.get(term))}
        # A position is its own base here, so the tables are by its values.
        free = [term for term in terms if not facts.model.fixed(term)]
        if not free or len(set(free)) < len(free) or any(facts.views.base(t) != t for t in free):
            continue
        values = np.unique(np.concatenate([view.table for view in views.values()]))
        taken = [facts.model.lows[term] for term in terms if facts.model.fixed(term)]
        if once is None and len(np.union1d(values, taken)) != len(terms):
            continue
        customers = ~np.isin(values, taken) & (once is None or np.isin(values, once))
        inside = [pair for pair in pairs if pair.first in views and pair.second in views]
        inside = [pair for pair in inside if facts.views.base(pair.term) not in views]
        chains, closed = find_chains(free, inside)
        if len(values) > _MOST_STOPS or customers.sum() < _LEAST_STOPS or len(chains) == len(free):
            continue
        nodes = {t: View(t, np.searchsorted(values, view.table)) for t, view in views.items()}
        # The last stop stands for whatever comes before and after a chain.
        legs, seen = np.full((len(values) + 1, len(values) + 1), np.inf), set()
        for positions, links in chains:
            for pair in links:
                facts.deadline.check()
                rows, columns = nodes[pair.first].table, nodes[pair.second].table
                key = id(pair.table), rows.tobytes(), columns.tobytes()
                del costs.left[pair.term]
                if key not in seen:
                    seen.add(key)
                    block = np.ix_(rows, columns)
                    legs[block] = np.minimum(legs[block], pair.table)
            if not closed:
                first, last = nodes[positions[0]], nodes[positions[-1]]
                np.minimum.at(legs[-1], first.table, costs.take(first))
                np.minimum.at(legs[:, -1], last.table, costs.take(last))
        depots, load = np.append(~customers, True), None
        order = [[nodes[position] for position in positions] for positions, _ in chains]
        if not closed and (found := steps.along_positions(order, len(values))):
            depots, load = depots | np.append(found[0], True), found[1]
        # Other positions hold depots, and a leg starts at each of those and before each chain.
        count = len(free) - int((~depots).sum()) + (0 if closed else len(chains))
        if not count:
            depots[np.flatnonzero(~depots)[0]], count = True, 1
        if count > 0 and not depots.all():
            yield costs.routes(legs, depots, count, load)


def _sequences(facts: Facts) -> Iterator[tuple[Terms, Sequence[int] | None]]:
    """Variables, and the values that occur exactly once among them; None if they all differ."""
    model, once = facts.model, defaultdict(list)
    for group in facts.distinct:
        yield group, None
    for count in facts.all(Count):
        single = model.lows[count.result] == model.highs[count.result] == 1
        if single and model.fixed(count.wanted) and set(count.weights) == {1}:
            once[tuple(count.terms)].append(model.lows[count.wanted])
    yield from once.items()
    # `x[place[c]] = c` for as many values as there are variables leaves none to repeat.
    held = defaultdict(set)
    for element in facts.all(Element):
        if model.fixed(element.result):
            held[tuple(element.terms)].add(model.lows[element.result])
    yield from ((terms, None) for terms, values in held.items() if len(values) == len(terms))
