"""What a solver gives back."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.compiling.compiler import Program

# How long past its limit a solver may take before it counts as hung, besides its start-up.
_GRACE_SECONDS = 1.5


@dataclass(frozen=True, eq=False)
class Solution:
    # The objective, negated if it is maximised.
    cost: float
    # Those of the run's decisions.
    values: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    # The outputs of `program` as a FlatZinc solver prints them, or `data` in the model's terms.
    program: Program | None = None
    block: str = ""
    data: Mapping[str, Any] | None = None
    # For each watched step, the bits of search space and the worst cost that it removed.
    drops: tuple[Floats, Floats] | None = None
    # The row of a pool of neighbourhoods that it came from.
    row: int = 0
    call: int = 0
    # It has passed the plain evaluation of its program.
    evaluated: bool = False


@dataclass
class Answer:
    solutions: deque[Solution] = field(default_factory=deque)
    # The solver went through all that the request allows.
    exhausted: bool = False
    # The solver ended by itself well before its time limit, yet without a verdict.
    gave_up: bool = False
    # It was still at work long after its limit.
    hung: bool = False
    error: str | None = None
    # Of a call with assumptions that has no solution: the positions of some that suffice for that.
    core: list[int] = field(default_factory=list)
    statistics: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0

    def cut_off_share(self, limit: int, counts_every_restart: bool) -> float:
        """The part of a call's failures that fell in neighbourhoods which reached their limit.

        Gecode counts a restart at its first failure, at each solution and at each cut-off; from
        version 6.3 on also for each neighbourhood that it searched out, which hides the cut-offs.
        There, the mean failures of a neighbourhood have to tell.
        """
        failures, restarts = self.statistics["failures"], self.statistics.get("restarts", 0)
        restarts = max(0, restarts - 1 - self.statistics.get("solutions", 0))
        if counts_every_restart:
            return min(1.0, 2 * failures / max(1, restarts) / limit)
        return restarts * limit / max(1, failures)


@dataclass(frozen=True)
class Listener:
    on_solution: Callable[[Solution], None] = lambda solution: None
    # No solution that the request allows costs less than this.
    on_bound: Callable[[float], None] = lambda bound: None


@dataclass
class Pace:
    """How quickly a solver starts on one model."""

    # Seconds that a call takes besides searching.
    overhead: float = 0.02
    # The soonest that any call has come to a solution or to the start of its search.
    quickest_start: float = math.inf

    @property
    def grace(self) -> float:
        return _GRACE_SECONDS + 4 * self.overhead

    def saw_start(self, seconds: float) -> None:
        self.quickest_start = min(self.quickest_start, seconds)

    def saw_overhead(self, seconds: float) -> None:
        self.saw_start(seconds)
        self.overhead += 0.5 * (seconds - self.overhead)
