"""The time of a search: how long it has gone on, and when it ends."""

import threading
import time

from cpoaco.clock import Deadline
from cpoaco.search.reserve import SlowStart
from cpoaco.search.weights import horizon


class SearchClock:
    def __init__(self, started: float, slow_start: SlowStart) -> None:
        self.time_limit = slow_start.time_limit
        self._started = started
        self._slow_start = slow_start
        self._over = threading.Event()
        self.deadline: Deadline = slow_start.deadline.or_when(self._over).or_when(slow_start)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def horizon(self) -> float:
        """What counts as a long time by now. It does not depend on the time limit."""
        return horizon(self.seconds)

    @property
    def seconds_left(self) -> float:
        """Less what the final check is now expected to take, which may end the search early."""
        return self.deadline.remaining - self._slow_start.seconds

    def stop(self) -> None:
        self._over.set()

    def resume(self) -> None:
        self._over.clear()
