"""The time that a run keeps back for checking its best solution."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Program
from cpoaco.solvers.backend import Backend

# The source is compiled again for the check if that takes no more than this share of the limit,
# or than this many seconds.
_RECOMPILE_SHARE = 0.05
_RECOMPILE_SECONDS = 0.8
# A check may start the solver once more. This much of that start may fall after the limit.
_TOLERATED_SECONDS = 0.5


def recompiles(program: Program, time_limit: float) -> bool:
    return program.seconds <= max(_RECOMPILE_SECONDS, _RECOMPILE_SHARE * time_limit)


@dataclass(frozen=True)
class SlowStart:
    """Set once the time left is what the solver of the best solution needs to confirm it."""

    deadline: Deadline
    time_limit: float
    solver_of_best: Callable[[], Backend | None]
    # Further seconds to keep back, which are none while there is no solution to check.
    further: Callable[[], float] = lambda: 0.0

    @property
    def seconds(self) -> float:
        return self.further() + self._start_seconds

    @property
    def _start_seconds(self) -> float:
        backend = self.solver_of_best()
        if not backend or (start := backend.pace.quickest_start) == math.inf:
            return 0
        # The check loads the model without its rewrites, which may take twice as long. A late first
        # solution may be due to the search, though; loading seldom takes longer than compiling.
        needed = min(2 * start, 1.3 * backend.program.size_seconds, self.time_limit / 3)
        return max(0, needed - _TOLERATED_SECONDS)

    def is_set(self) -> bool:
        return self.deadline.remaining < self.seconds


def search_deadline(program: Program, end: Deadline, time_limit: float) -> tuple[Deadline, float]:
    """When a search without a solution ends, and how many seconds sooner one with a solution does.

    A first solution at the last moment is worth a check that ends a little late.
    """
    # Decoding takes a tenth of the time that compiling so much does.
    decoding = 0.05 + 0.1 * program.size_seconds
    needed = min(decoding + program.seconds * recompiles(program, time_limit), end.remaining / 2)
    waived = min(max(0.0, needed - decoding), _TOLERATED_SECONDS)
    return end.earlier(needed - waived), waived
