"""The best solution of a run, and how it came about."""

import math
from typing import NamedTuple

from cpoaco.solvers.answer import Solution

# The best solution may fail its check, so some before it are kept: this many from each call.
_SPARES_PER_CALL = 3
_SPARES = 60


class Step(NamedTuple):
    seconds: float
    cost: float
    by: str


class Incumbent:
    def __init__(self) -> None:
        # The best is last. The list is replaced and never changed, so any thread may read it.
        self._found: list[Solution] = []
        self.trace: list[Step] = []

    @property
    def best(self) -> Solution | None:
        found = self._found
        return found[-1] if found else None

    @property
    def cost(self) -> float:
        return best.cost if (best := self.best) else math.inf

    def improve(self, solution: Solution, seconds: float, by: str) -> None:
        spares = self._found[-_SPARES:]
        if (
            sum(each.call == solution.call for each in spares[-_SPARES_PER_CALL:])
            == _SPARES_PER_CALL
        ):
            del spares[-_SPARES_PER_CALL]
        self._found = [*spares, solution]
        self.trace.append(Step(seconds, solution.cost, by))

    def drop(self, solution: Solution) -> None:
        """The best of the spares takes its place."""
        self._found = [each for each in self._found if each is not solution]
        self.trace = [step for step in self.trace if step.cost >= self.cost]
