"""Routes by the stop at each position, as in `sum(k)(distance[stop[k], stop[k + 1]])`."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cpoaco.arrays import Mask
from cpoaco.bounds.costs import Costs
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.pairs import Pair, find_chains, find_pairs
from cpoaco.bounds.routes import LEAST_STOPS, MOST_STOPS, Load, Routes, routes_of
from cpoaco.bounds.rows import EXACT
from cpoaco.bounds.steps import Steps
from cpoaco.bounds.views import View
from cpoaco.model.builtins import Element, Terms
from cpoaco.model.globals import Count


def routes_by_positions(facts: Facts, steps: Steps) -> Iterator[Routes]:
    costs = Costs(facts)
    pairs = list(find_pairs(facts, costs.left)) if costs.exact else []
    if not pairs:
        return
    for terms, once in _sequences(facts):
        facts.deadline.check()
        if routes := _read(facts, steps, terms, once, pairs):
            yield routes


def _read(
    facts: Facts, steps: Steps, terms: Terms, once: Sequence[int] | None, pairs: Sequence[Pair]
) -> Routes | None:
    """A customer is a value that has exactly one position. Any other value is a depot."""
    views = {term: view for term in terms if (view := facts.views.get(term))}
    # A position is its own base here, so the tables are by its values.
    free = [term for term in terms if not facts.model.fixed(term)]
    if not free or len(set(free)) < len(free) or any(facts.views.base(t) != t for t in free):
        return None
    values = np.unique(np.concatenate([view.table for view in views.values()]))
    taken = [facts.model.lows[term] for term in terms if facts.model.fixed(term)]
    if once is None and len(np.union1d(values, taken)) != len(terms):
        return None
    customers = ~np.isin(values, taken) & (once is None or np.isin(values, once))
    inside = [pair for pair in pairs if pair.first in views and pair.second in views]
    inside = [pair for pair in inside if facts.views.base(pair.term) not in views]
    chains, closed = find_chains(free, inside)
    if len(values) > MOST_STOPS or customers.sum() < LEAST_STOPS or len(chains) == len(free):
        return None
    nodes = {t: View(t, np.searchsorted(values, view.table)) for t, view in views.items()}
    costs = Costs(facts)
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
    if not closed and (found := _depots_and_load(facts, steps, order, len(values))):
        depots, load = depots | np.append(found[0], True), found[1]
    # Other positions hold depots, and a leg starts at each of those and before each chain.
    count = len(free) - int((~depots).sum()) + (0 if closed else len(chains))
    if not count:
        depots[np.flatnonzero(~depots)[0]], count = True, 1
    return routes_of(costs, legs, depots, count, load) if count > 0 and not depots.all() else None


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


def _depots_and_load(
    facts: Facts, steps: Steps, chains: Sequence[Sequence[View]], size: int
) -> tuple[Mask, Load] | None:
    """The tightest load. Each position is a view of the number of its stop."""
    found = [_by_sums(facts, chains, size)]
    if len(chains) == 1:
        found += [_by_amounts(facts, steps, own, size) for own in (chains[0], chains[0][::-1])]
    loads = [own for own in found if own and 0 < own[1].capacity < own[1].demands.sum() < EXACT]
    return max(loads, key=lambda own: own[1].vehicles, default=None)


def _by_sums(facts: Facts, chains: Sequence[Sequence[View]], size: int) -> tuple[Mask, Load] | None:
    """From `sum(k)(weight[visit[v, k]]) <= capacity` for each chain."""
    views, ranges = facts.views, facts.ranges
    waiting = {frozenset(node.base for node in chain): chain for chain in chains}
    demands, capacity = np.full(size, np.inf), 0.0
    for row in facts.deadline.watching(facts.rows.certain):
        if len(row.terms) < 2:
            continue
        for side in row.sides:
            tables = [(f, t, views.get(t)) for f, t in side.pairs]
            parts = {view.base: float(f) * view.table for f, _, view in tables if view and f > 0}
            rest = [ranges.least(f, t) for f, t, view in tables if not (view and f > 0)]
            single = len(parts) + len(rest) == len(tables) and sum(map(abs, rest)) < EXACT
            if single and (chain := waiting.pop(frozenset(parts), None)):
                capacity = max(capacity, side.limit - sum(rest))
                for node in chain:
                    np.minimum.at(demands, node.table, parts[node.base])
    if waiting or demands.min() < 0:
        return None
    return np.zeros(size, dtype=bool), Load(demands, capacity)


def _by_amounts(
    facts: Facts, steps: Steps, chain: Sequence[View], size: int
) -> tuple[Mask, Load] | None:
    """From `load[k] >= load[k - 1] + weight[stop[k]]`, unless that stop is a depot."""
    views, ranges = facts.views, facts.ranges
    starts = steps.of(chain[1].base) if len(chain) > 1 else {}
    for amount, sign in starts:
        view = views.get(amount)
        if sign < 0 or not view or view.base != chain[0].base:
            continue
        # The first amount is the demand of the first stop, as if one of 0 came before it.
        demands, amounts = np.full(size, np.inf), [amount]
        np.minimum.at(demands, chain[0].table, view.table)
        for node in chain[1:]:
            known = steps.of(node.base).get((amounts[-1], 1), [])
            if not known:
                break
            step = max(known, key=lambda step: np.count_nonzero(step.gaps > 0))
            amounts.append(int(step.others[step.gaps.argmax()]))
            gaps = np.where(step.others == amounts[-1], step.gaps, -np.inf)
            np.minimum.at(demands, node.table, gaps)
        else:
            capacity = ranges.highs[amounts].max() - min(0, ranges.lows[amounts].min())
            return demands < 0, Load(demands.clip(0), capacity)
    return None
