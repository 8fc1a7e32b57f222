"""Amounts that grow with a choice, as in `load[next[c]] >= load[c] + demand[c]`."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.rows import EXACT, Row
from cpoaco.model.builtins import FALSE


class Step(NamedTuple):
    """At each value of a base, a variable that exceeds a given one by at least the gap."""

    others: Ints
    # Minus infinity where nothing is known.
    gaps: Floats


class Steps:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._found: dict[int, dict[tuple[int, int], list[Step]]]
        self._found = defaultdict(lambda: defaultdict(list))
        self._searched = False

    def of(self, base: int) -> dict[tuple[int, int], list[Step]]:
        """By the given variable and a sign. With the sign -1, both variables are negated."""
        if not self._searched:
            self._searched = True
            self._search()
        return self._found.get(base, {})

    def _search(self) -> None:
        facts, views = self._facts, self._facts.views
        for row in facts.deadline.watching(facts.certain):
            for base in self._bases(row):
                self._add(base, row, None)
        for result, elements in facts.deadline.watching(facts.elements.items()):
            for element in elements:
                if (view := views.get(element.index)) and element.terms:
                    others = np.take(element.terms, view.table - element.first, mode="clip")
                    for sign in (1, -1):
                        step = Step(others, np.zeros(len(view.table)))
                        self._found[view.base][result, sign].append(step)
        for term, truth, row in facts.conditions():
            if len(row.terms) in (2, 3) and (view := views.get(term)):
                self._add(view.base, row, view.table == truth)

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
        if len(amounts) == 1 and amounts[0][1] in self._facts.elements:
            # At the start of a route, the compiler has put in the amount. This measures from 0.
            amounts.append((-amounts[0][0], FALSE))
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
                    steps.append(Step(np.full(len(gaps), -1), np.full(len(gaps), -np.inf)))
                at = slice(None) if holds is None else holds
                steps[-1].others[at] = other if entries is None else entries[at]
                steps[-1].gaps[at] = side * gaps[at]
