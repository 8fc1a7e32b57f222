"""Ways to choose the decisions that an ant rebuilds; it keeps all the others."""

from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from cpoaco.arrays import Floats, Ints

Chooser = Callable[[int], Sequence[int] | Ints]


def chances(sureness: Floats, count: float) -> Floats:
    """Probabilities that free about `count` decisions, the least sure ones most often."""
    ranks = sureness.argsort().argsort()
    if count >= len(ranks) / 2:
        return np.clip(count / len(ranks) + 0.5 - ranks / len(ranks), 0.05, 1)
    return np.exp(-ranks / count)


class Freeing:
    """Each method takes a count, and returns about that many positions."""

    def __init__(self, size: int, links: Sequence[Sequence[int]], rng: np.random.Generator) -> None:
        self._size = size
        self._rng = rng
        # Far quicker than NumPy for single draws.
        self._random = Random(int(rng.integers(2**32)))
        self._links_of: list[list[Sequence[int]]] = [[] for _ in range(size)]
        for link in links:
            for position in link:
                self._links_of[position].append(link)

    def at_random(self, count: int) -> Ints:
        return self._rng.permutation(self._size)[:count]

    def by_doubt(self, sureness: Floats, count: int) -> Ints:
        return np.flatnonzero(self._rng.random(self._size) < chances(sureness, count))

    def by_place(self, count: int) -> Ints:
        """Stretches of the model's arrays."""
        return self._stretches(np.arange(self._size), count)

    def by_value(self, values: Ints, count: int) -> Ints:
        """Decisions with equal or close values: a few bins, or a window of time."""
        return self._stretches(np.lexsort((self._rng.random(self._size), values)), count)

    def by_graph(self, count: int) -> list[int]:
        """Decisions that share constraints."""
        random = self._random

        def neighbours(position: int) -> Sequence[int]:
            return random.choice(self._links_of[position] or [()])

        return self._grow(neighbours, count)

    def by_wish(self, wishes: Ints, holders: dict[int, list[int]], count: int) -> list[int]:
        """Decisions that hold the values which freed ones want; `wishes` has a row for each."""
        random = self._random
        return self._grow(lambda position: holders.get(random.choice(wishes[position]), ()), count)

    def _stretches(self, order: Ints, count: int) -> Ints:
        parts = self._random.choice((1, 1, 2, 3))
        length = -(-count // parts)
        starts = self._rng.integers(-(length // 2), self._size - length // 2, size=(parts, 1))
        return np.unique(order.take(starts + np.arange(length), mode="clip"))

    def _grow(self, neighbours: Callable[[int], Sequence[int]], count: int) -> list[int]:
        random, freed, seen, idle = self._random, list[int](), set[int](), 3
        while len(freed) < count:
            # A component may be used up, or too small.
            found = (
                [random.randrange(self._size)] if idle >= 3 else neighbours(random.choice(freed))
            )
            fresh = [position for position in found if position not in seen]
            idle = 0 if fresh else idle + 1
            if len(fresh) > count - len(freed):
                fresh = random.sample(fresh, count - len(freed))
            freed += fresh
            seen.update(fresh)
        return freed
