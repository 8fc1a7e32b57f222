"""Capacities of routes, from amounts that grow at each stop, as in `load[next[c]] >= load[c] + 3`.

Such an amount also rules out subtours, as it cannot grow all the way round a cycle.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.rows import EXACT, Row
from cpoaco.bounds.views import View

# The amounts of so many stops are tried as the amounts of all.
_TRIALS = 3


class Load(NamedTuple):
    """The demands on one route add up to at most the capacity."""

    demands: Floats
    capacity: float


class _Step(NamedTuple):
    """At each value of a base, a variable that exceeds a given one by at least the gap."""

    others: Ints
    # Minus infinity where nothing is known.
    gaps: Floats


class Steps:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts

    @cached_property
    def _steps(self) -> dict[int, dict[tuple[int, int], list[_Step]]]:
        """By base, and then by variable and sign. With the sign -1, both variables are negated."""
        facts, views = self._facts, self._facts.views
        self._found: dict[int, dict[tuple[int, int], list[_Step]]]
        self._found = defaultdict(lambda: defaultdict(list))
        for row in facts.deadline.watching(facts.certain):
            for base in self._bases(row):
                self._add(base, row, None)
        for result, elements in facts.deadline.watching(facts.elements.items()):
            for element in elements:
                if (view := views.get(element.index)) and element.terms:
                    others = np.take(element.terms, view.table - element.first, mode="clip")
                    for sign in (1, -1):
                        step = _Step(others, np.zeros(len(view.table)))
                        self._found[view.base][result, sign].append(step)
        for term, truth, row in facts.conditions():
            if len(row.terms) in (2, 3) and (view := views.get(term)):
                self._add(view.base, row, view.table == truth)
        return self._found

    def _bases(self, row: Row) -> set[int]:
        """Those that a short row is about, through a view or a lookup of variables."""
        facts, terms = self._facts, list(row.terms)
        if len(terms) > 4:
            return set()
        terms += [own.index for term in row.terms for own in facts.elements.get(term, ())]
        return {base for base in map(facts.views.base, terms) if base is not None}

    def _entries(self, term: int, base: int) -> Ints | None:
        """The variable that a lookup's result is at each value of the base."""
        for element in self._facts.elements.get(term, ()):
            view = self._facts.views.get(element.index)
            if view and view.base == base and element.terms:
                return np.take(element.terms, view.table - element.first, mode="clip")
        return None

    def _add(self, base: int, row: Row, holds: Mask | None) -> None:
        views = self._facts.views
        amounts = [(factor, term) for factor, term in row.pairs if views.base(term) != base]
        if sorted(factor for factor, _ in amounts) != [-1, 1]:
            return
        own = views.get(base)
        assert own
        # The term with the factor -1 exceeds the other by at least this.
        gaps = np.full(len(own.table), -float(row.limit))
        for factor, term in row.pairs:
            if (view := views.get(term)) and view.base == base:
                if np.abs(part := float(factor) * view.table).max() >= EXACT:
                    return
                gaps += part
        for (factor, term), (_, other) in (amounts, amounts[::-1]):
            entries = self._entries(other, base)
            for side in (1, -1) if row.equal else (1,):
                steps = self._found[base][term, factor * side]
                # Implications say the same as a lookup, one value at a time.
                if holds is None or not steps or (steps[-1].gaps[holds] > -np.inf).any():
                    steps.append(_Step(np.full(len(gaps), -1), np.full(len(gaps), -np.inf)))
                at = slice(None) if holds is None else holds
                steps[-1].others[at] = other if entries is None else entries[at]
                steps[-1].gaps[at] = side * gaps[at]

    def _ends(self, amounts: Ints, sign: int) -> tuple[Floats, Floats]:
        lows, highs = self._facts.ranges.lows[amounts], self._facts.ranges.highs[amounts]
        return (lows, highs) if sign > 0 else (-highs, -lows)

    def along_successors(self, nodes: Sequence[View], connected: bool) -> tuple[Mask, Load] | None:
        """The depots and the tightest load. Each node is a view of the number of its successor."""
        found = [
            own
            for amounts, sign in self._amounts(nodes)
            for own in self._loads(nodes, amounts, sign, connected)
        ]
        if connected:
            found = [own for own in found if own[1].demands.sum() > own[1].capacity]
        return max(found, key=lambda own: own[1].demands.sum() / own[1].capacity, default=None)

    def _amounts(self, nodes: Sequence[View]) -> Iterator[tuple[Ints, int]]:
        """Guesses at the variable of each stop; -1 where it has none."""
        seen, knowing = set(), [own for own in enumerate(nodes) if self._steps.get(own[1].base)]
        for stop, node in knowing[:: 1 + len(knowing) // _TRIALS]:
            for (own, sign), steps in self._steps[node.base].items():
                for step in steps:
                    amounts = np.full(len(nodes), -1)
                    amounts[node.table] = step.others
                    amounts[stop] = own
                    varied = len(np.unique(amounts)) > 2
                    if varied and (key := (amounts.tobytes(), sign)) not in seen:
                        seen.add(key)
                        yield amounts, sign

    def _loads(
        self, nodes: Sequence[View], amounts: Ints, sign: int, connected: bool
    ) -> Iterator[tuple[Mask, Load]]:
        size = len(nodes)
        # How much the amount grows on each leg. It is infinite where there is no leg.
        growth = np.full((size, size), np.inf)
        for stop, node in enumerate(nodes):
            self._facts.deadline.check()
            gaps = np.full(len(node.table), -np.inf)
            for step in self._steps.get(node.base, {}).get((amounts[stop], sign), ()):
                gaps = np.where(
                    step.others == amounts[node.table], np.maximum(gaps, step.gaps), gaps
                )
            np.minimum.at(growth[stop], node.table, gaps)
        lows, highs = self._ends(amounts, sign)
        loops = growth.diagonal().copy()
        np.fill_diagonal(growth, np.inf)
        known = (amounts >= 0) & ((growth > -np.inf) & (growth < np.inf)).any(axis=1)
        known &= np.isfinite(lows) & np.isfinite(highs)
        if not connected:
            # A stop that may follow itself is on no route.
            known &= loops > 0
        # The demand may be counted on leaving a stop, or on reaching it.
        for axis in (1, 0):
            stops = known & ((growth[:, known] >= 0).all(axis=1) if known.any() else False)
            demands = _least(growth, stops, axis)
            idle = demands == 0
            if connected:
                # A stop without demand is a depot if its amount is fixed, or it is tied to one.
                depots = ~stops | (lows == highs)
                for stop, node in enumerate(nodes):
                    if len(node.table) == 1 and (depots[stop] or depots[node.table[0]]):
                        depots[[stop, node.table[0]]] = True
                idle &= depots
            stops &= ~idle
            demands = _least(growth, stops, axis)
            if stops.all() or not demands.any():
                continue
            last, first = (demands, 0) if axis else (0, demands)
            capacity = (highs + last)[stops].max() - (lows - first)[stops].min()
            if 0 < capacity < EXACT and demands.sum() < EXACT:
                yield ~stops, Load(demands, capacity)

    def along_positions(
        self, chains: Sequence[Sequence[View]], size: int
    ) -> tuple[Mask, Load] | None:
        """The same where each position is a view of the number of its stop."""
        found = [self._by_sums(chains, size)]
        if len(chains) == 1:
            found += [self._by_amounts(own, size) for own in (chains[0], chains[0][::-1])]
        loads = [own for own in found if own and 0 < own[1].capacity < own[1].demands.sum() < EXACT]
        return max(loads, key=lambda own: own[1].demands.sum() / own[1].capacity, default=None)

    def _by_sums(self, chains: Sequence[Sequence[View]], size: int) -> tuple[Mask, Load] | None:
        """From `sum(k)(weight[visit[v, k]]) <= capacity` for each chain."""
        views, ranges = self._facts.views, self._facts.ranges
        waiting = {frozenset(node.base for node in chain): chain for chain in chains}
        demands, capacity = np.full(size, np.inf), 0.0
        for row in self._facts.deadline.watching(self._facts.rows.certain):
            for side in row.sides if len(row.terms) > 1 else ():
                tables = [(f, t, views.get(t)) for f, t in side.pairs]
                parts = {
                    view.base: float(f) * view.table for f, _, view in tables if view and f > 0
                }
                rest = [ranges.least(f, t) for f, t, view in tables if not (view and f > 0)]
                single = len(parts) + len(rest) == len(tables) and sum(map(abs, rest)) < EXACT
                if single and (chain := waiting.pop(frozenset(parts), None)):
                    capacity = max(capacity, side.limit - sum(rest))
                    for node in chain:
                        np.minimum.at(demands, node.table, parts[node.base])
        if waiting or demands.min() < 0:
            return None
        return np.zeros(size, dtype=bool), Load(demands, capacity)

    def _by_amounts(self, chain: Sequence[View], size: int) -> tuple[Mask, Load] | None:
        """From `load[k] >= load[k - 1] + weight[stop[k]]`, unless that stop is a depot."""
        views, ranges = self._facts.views, self._facts.ranges
        starts = self._steps.get(chain[1].base, {}) if len(chain) > 1 else {}
        for amount, sign in starts:
            view = views.get(amount)
            if sign < 0 or not view or view.base != chain[0].base:
                continue
            # The first amount is the demand of the first stop, as if one of 0 came before it.
            demands, amounts = np.full(size, np.inf), [amount]
            np.minimum.at(demands, chain[0].table, view.table)
            for node in chain[1:]:
                steps = self._steps.get(node.base, {}).get((amounts[-1], 1), [])
                if not steps:
                    break
                step = max(steps, key=lambda step: np.count_nonzero(step.gaps > 0))
                amounts.append(int(step.others[step.gaps.argmax()]))
                gaps = np.where(step.others == amounts[-1], step.gaps, -np.inf)
                np.minimum.at(demands, node.table, gaps)
            else:
                capacity = ranges.highs[amounts].max() - min(0, ranges.lows[amounts].min())
                return demands < 0, Load(demands.clip(0), capacity)
        return None


def _least(growth: Floats, stops: Mask, axis: int) -> Floats:
    """The least growth on the legs between the stops that leave each, or that reach it."""
    least = np.where(stops[:, None] & stops, growth, np.inf).min(axis=axis)
    return np.where(np.isfinite(least), least, 0)
