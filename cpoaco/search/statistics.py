"""What a run records for its result, and for the scheduler."""

import threading
from collections import Counter, defaultdict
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


class Statistics:
    def __init__(self) -> None:
        self.credits: dict[str, Credit] = defaultdict(Credit)
        self.counts: Counter[str] = Counter(ants=0, cycles=0, calls=0, failed_calls=0)
        self.facts: dict[str, Any] = {"ant_seconds": 0.0}
        self.history: list[Cycle] = []
        self.trails: Trails | None = None
        self._lock = threading.Lock()

    def count(self, name: str, amount: int = 1) -> None:
        with self._lock:
            self.counts[name] += amount
