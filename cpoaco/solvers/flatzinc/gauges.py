"""Reading the solver's propagation in the middle of a search, without changing the search.

Let `q` be a quantity in 0..N. A gauge is a variable in -2N..2N under `gauge <= 2q`. Its median is
`ub(q) - N`, which is never positive: branching on it records the bound and constrains nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.model.decisions import Decisions
from cpoaco.model.syntax import array
from cpoaco.solvers.flatzinc.query import int_search
from cpoaco.solvers.flatzinc.terms import Terms

# With more slots than this, only the watched decisions count towards the search space.
_COUNTED_SLOTS = 40_000
_UNITS_PER_BIT = 256


@dataclass(frozen=True)
class Scales:
    """How the two quantities fit the integers of a gauge."""

    counted: list[int]
    # `logs[k - 1]` stands for log2(k), and `space` is the sum of that over the counted decisions.
    logs: list[int]
    space: int
    # The worst cost still possible is `best + unit * q`, with q in 0..worst.
    best: int
    unit: int
    worst: int

    @classmethod
    def fit(cls, decisions: Decisions, watched: Sequence[int], largest: int) -> "Scales":
        few = decisions.sizes.sum() <= _COUNTED_SLOTS
        counted = list(range(len(decisions))) if few else list(watched)
        sizes = decisions.sizes[counted]
        per_bit = int(np.clip(largest // np.log2(sizes).sum(), 1, _UNITS_PER_BIT))
        logs = np.rint(per_bit * np.log2(np.arange(1, sizes.max() + 1))).astype(int)
        model = decisions.model
        best, worst = sorted(model.sign * end for end in model.bounds(model.objective) or (0, 0))
        unit = (worst - best) // largest + 1
        space = int(logs[sizes - 1].sum())
        return cls(counted, logs.tolist(), space, best, unit, (worst - best) // unit)

    def drops(self, readings: Ints) -> tuple[Floats, Floats]:
        """For each watched decision, the bits of search space and the worst cost it removed."""
        space, cost = -np.diff(readings.reshape(-1, 2), axis=0).T
        return space / self.logs[1], cost * float(self.unit)


class Gauges:
    def __init__(self, terms: Terms, scales: Scales) -> None:
        self._query = query = terms.query
        self._scales = scales
        self._gauges: list[str] = []
        logs = [self._log_size(terms, at) for at in scales.counted]
        self._space = query.integer(0, scales.space)
        query.linear([(1, self._space), *((-1, log) for log in logs)], "le", 0)
        self._cost = query.integer(0, scales.worst)
        if scales.worst:
            model = query.model
            query.linear(
                [(scales.unit, self._cost), (-model.sign, model.objective)], "le", -scales.best
            )

    def _log_size(self, terms: Terms, position: int) -> str:
        query, size = self._query, int(terms.decisions.sizes[position])
        slot, first = terms.slot(position)
        possible = [query.as_integer(query.reified("int_eq", slot, first + k)) for k in range(size)]
        count, log = query.integer(1, size), query.integer(0, self._scales.logs[size - 1])
        query.linear([(1, count), *((-1, each) for each in possible)], "le", 0)
        query.post("array_int_element", count, array(self._scales.logs[:size]), log)
        return log

    def read(self) -> str:
        """Search that takes one reading of both quantities."""
        pair = []
        for quantity, top in ((self._space, self._scales.space), (self._cost, self._scales.worst)):
            pair.append(self._query.integer(-2 * top, 2 * top))
            self._query.linear([(1, pair[-1]), (-2, quantity)], "le", 0)
        self._gauges += pair
        return int_search(pair, value="median")

    def show(self) -> None:
        self._query.show("readings", self._gauges)
