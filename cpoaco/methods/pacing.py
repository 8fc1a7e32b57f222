"""How fast `cpo-aco` evaporates and when its first phase ends: as set, or by the measured pace."""

import time
from dataclasses import dataclass

# Trails take about this many cycles, over the rate of evaporation, to converge.
_CYCLES_TIMES_RHO = 12
_RHO_RANGE = (0.002, 0.5)
_PHASE_ONE_SHARE = 0.9
# Two ants that choose at random between two values differ on this share.
_USUAL_DISTANCE = 0.5


@dataclass
class Pacing:
    """The paper's: fixed from the start."""

    rho: float
    seconds: float
    d_min: float

    def observe(self, distance: float | None) -> None:
        """A cycle has ended."""


class AdaptivePacing(Pacing):
    """The paper's further work: the colony should converge just as its time ends."""

    def __init__(self, fixed: Pacing, seconds_left: float) -> None:
        super().__init__(fixed.rho, _PHASE_ONE_SHARE * seconds_left, fixed.d_min)
        self._started = time.monotonic()
        self._cycles = 0

    def observe(self, distance: float | None) -> None:
        self._cycles += 1
        if self._cycles == 1 and distance:
            # Where nearly all decisions have the same value, even unrelated ants are close.
            self.d_min *= min(1, distance / _USUAL_DISTANCE)
        expected = self._cycles * self.seconds / (time.monotonic() - self._started)
        self.rho = min(max(_CYCLES_TIMES_RHO / expected, _RHO_RANGE[0]), _RHO_RANGE[1])
