"""What a run records: for the user, for its result, and for the scheduler."""

import threading
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from cpoaco.result import Cycle, Trails


@dataclass
class Credit:
    """What one part of a method has achieved in all."""

    solutions: int = 0
    gain: float = 0.0
    # The sum of the shares of the gap that its bounds have closed.
    closed: float = 0.0
    bounds: int = 0


class Log:
    def __init__(self, on_note: Callable[[str], None]) -> None:
        self.credits: dict[str, Credit] = defaultdict(Credit)
        self.counts: Counter[str] = Counter(ants=0, cycles=0, calls=0, failed_calls=0)
        self.facts: dict[str, Any] = {"ant_seconds": 0.0}
        # Each phase of the run, with the second at which it began. It lasts until the next one.
        self.phases = [("compiling", 0.0)]
        self.subsolver_seconds = defaultdict[str, float](float)
        self.history: list[Cycle] = []
        self.trails: Trails | None = None
        self._on_note = on_note
        # The caller's hooks run under it, so that they hear of one thing at a time.
        self.lock = threading.RLock()

    def count(self, name: str, amount: int = 1) -> None:
        with self.lock:
            self.counts[name] += amount

    def note(self, message: str) -> None:
        with self.lock:
            self._on_note(message)
