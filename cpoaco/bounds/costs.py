"""The objective as a cost for each value of the variables that a kind of bound looks at."""

from collections import defaultdict

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.rows import EXACT
from cpoaco.bounds.views import View


class Costs:
    """The objective's terms, of which a bound takes some. The rest count with their least."""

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
        """The cost of each value of the view's base. Its terms are then no longer `left`."""
        total = np.zeros(len(view.table))
        for term in self._by_base.pop(view.base, ()):
            if (own := self._facts.views.get(term)) and term in self.left:
                total += float(self.left.pop(term)) * own.table
        return total

    @property
    def least_left(self) -> float:
        """The least that the constant and the terms that are left can add."""
        least = self._facts.ranges.least
        return self._constant + sum(least(weight, term) for term, weight in self.left.items())

    @property
    def nothing_left_varies(self) -> bool:
        ranges = self._facts.ranges
        return all(ranges.lows[term] == ranges.highs[term] for term in self.left)
