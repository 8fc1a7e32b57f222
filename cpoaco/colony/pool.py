"""A few good solutions that differ from each other."""

import math
import threading
from itertools import compress
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Ints


class Entry(NamedTuple):
    cost: float
    values: Ints


class Pool:
    def __init__(self, size: int) -> None:
        self._size = size
        self._lock = threading.Lock()
        # The best first, and among equals the newest.
        self.entries: list[Entry] = []

    def offer(self, cost: float, values: Ints, alike: float) -> bool:
        """It replaces those that differ from it on at most the share `alike`, unless one is better.

        Returns whether the pool has gained by it, which it has not by the swap of two equals.
        """
        with self._lock:
            near = max(1, alike * len(values))
            twins = [np.count_nonzero(entry.values != values) <= near for entry in self.entries]
            rival = min((e.cost for e in compress(self.entries, twins)), default=math.inf)
            if rival < cost:
                return False
            rest = [entry for entry, twin in zip(self.entries, twins, strict=True) if not twin]
            entries = sorted([new := Entry(cost, values), *rest], key=lambda entry: entry.cost)
            self.entries = entries[: self._size]
            return cost < rival and any(entry is new for entry in self.entries)

    def clear(self) -> None:
        self.entries = []

    def votes(self) -> list[tuple[float, Ints]]:
        """The values of each entry with its weight, which falls with its rank. They sum to 1."""
        entries = self.entries
        weights: Floats = 1 / np.arange(1, len(entries) + 1)
        return [(w / weights.sum(), e.values) for w, e in zip(weights, entries, strict=True)]
