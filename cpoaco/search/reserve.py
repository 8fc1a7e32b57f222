"""The time that a run keeps back for checking its best solution."""

import math
from dataclasses import dataclass

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Program
from cpoaco.solvers.answer import Pace

# The source is compiled again for the check if that takes no more than this share of the limit,
# or than this many seconds.
_RECOMPILE_SHARE = 0.15
_RECOMPILE_SECONDS = 0.8
# A check may start the solver once more. This much of that start may fall after the limit.
_TOLERATED_SECONDS = 0.3


def recompiles(program: Program, time_limit: float) -> bool:
    return program.seconds <= max(_RECOMPILE_SECONDS, _RECOMPILE_SHARE * time_limit)


@dataclass(frozen=True)
class Reserve:
    program: Program
    pace: Pace
    end: Deadline
    time_limit: float

    def search_deadline(self) -> Deadline:
        # In compile times: decoding takes a fifth, and compiling again is given up after 1.2.
        share = 1.4 if recompiles(self.program, self.time_limit) else 0.2
        seconds = min(0.05 + share * self.program.seconds, self.end.remaining / 2)
        earlier = self.end.earlier(seconds)
        return earlier.or_when(_SlowStart(self, earlier))


@dataclass(frozen=True)
class _SlowStart:
    """How long the solver takes to load a model shows only during the search."""

    reserve: Reserve
    deadline: Deadline

    def is_set(self) -> bool:
        start = self.reserve.pace.quickest_start
        # A late first solution may be due to the search; loading seldom takes longer than this.
        most = min(2 * self.reserve.program.seconds, self.reserve.time_limit / 3)
        return start < math.inf and self.deadline.remaining < min(start, most) - _TOLERATED_SECONDS
