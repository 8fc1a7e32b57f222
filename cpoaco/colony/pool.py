"""A few good solutions that differ from each other."""

import threading
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Ints


class Entry(NamedTuple):
    cost: float
    values: Ints


class Pool:
    def __init__(self, size: int, alike: float) -> None:
        """Solutions that differ on at most the share `alike` of the decisions count as one."""
        self._size = size
        self._alike = alike
        self._lock = threading.Lock()
        # The best first, and among equals the newest.
        self.entries: list[Entry] = []

    def offer(self, cost: float, values: Ints) -> bool:
        """Whether it got in. It replaces those that are like it, unless one of them is better."""
        with self._lock:
            if len(self.entries) == self._size and self.entries[-1].cost < cost:
                return False
            near, rest = max(1, self._alike * len(values)), []
            for entry in self.entries:
                if np.count_nonzero(entry.values != values) > near:
                    rest.append(entry)
                elif entry.cost < cost:
                    return False
            entries = sorted([Entry(cost, values), *rest], key=lambda entry: entry.cost)
            self.entries = entries[: self._size]
            return True

    def clear(self) -> None:
        self.entries = []

    def votes(self) -> list[tuple[float, Ints]]:
        """The values of each entry with its weight, which falls with its rank. They sum to 1."""
        entries = self.entries
        weights: Floats = 1 / np.arange(1, len(entries) + 1)
        return [(w / weights.sum(), e.values) for w, e in zip(weights, entries, strict=True)]
