"""Tabu search on a network: change one decision, or swap two that have to differ."""

from collections.abc import Callable

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local.tabu.network import Network

_STEPS_PER_DECISION = 100
# A search cannot be interrupted, so it reads about this many table entries at most.
_MOST_WORK = 60_000_000
_LEAST_STEPS = 200
_LEAST_SHORT_STEPS = 40
# The ranges of the tenures of a decision that was turned off, or on.
_FLIP_TENURES = (22, 6)
_LONGEST_TENURE = 26


class TabuSearch:
    def __init__(self, network: Network) -> None:
        self._network = network
        count, width = network.allowed.shape
        self._group = np.zeros(count, dtype=np.int64)
        changing = np.ones(count, dtype=bool)
        for number, members in enumerate(network.groups, 1):
            self._group[members] = number
            # Where every column of a group is taken, its decisions can only swap.
            changing[members] = len(members) < network.allowed[members].any(axis=0).sum()
        self._changing, self._swapping = np.flatnonzero(changing), np.flatnonzero(self._group)
        self._barred = 1.0 * ~network.allowed
        self.kernel = "flips" if width == 2 and not network.groups else "moves"
        # A flip is mostly chosen from a short list.
        work = count // 4 + 1 if self.kernel == "flips" else len(self._changing) * width
        work += len(self._swapping) ** 2
        work += width * len(network.others) // count
        long = min(_STEPS_PER_DECISION * count, max(_LEAST_STEPS, _MOST_WORK // work))
        # Many short searches beat few long ones on some models, though not on two-valued ones.
        short = min(long, max(_LEAST_SHORT_STEPS, count))
        self.lengths = [long] if self.kernel == "flips" else [short, long]
        corners = network.tables[:, :2, :2].reshape(-1, 4) @ np.array([1, -1, -1, 1])
        self._weights = network.factors * corners[network.kinds]

    def run(
        self, kernel: Callable[..., float], start: Ints, steps: int, rng: np.random.Generator
    ) -> tuple[Ints, float] | None:
        """The best point met that breaks no constraint, with its cost."""
        network, point, best = self._network, start.copy(), start.copy()
        costs, cost = network.evaluate(point)
        # A tenure near the number of decisions would forbid every move.
        count, state = len(point), rng.integers(2**62, size=1)
        links = network.starts, network.others
        if self.kernel == "flips":
            rows = np.arange(count)
            gains = costs[rows, 1 - point] - costs[rows, point]
            gains[~network.allowed.all(axis=1)] = np.inf
            tenures = np.minimum(_FLIP_TENURES, count // 3 + 1)
            given = (*links, self._weights, network.limits, network.tables, point, gains)
        else:
            longest = max(map(len, network.groups), default=0)
            most = min(_LONGEST_TENURE, count // 2 + 2)
            tenures = np.array((longest // 4, longest) if longest else (most // 5, most))
            given = (*links, network.kinds, network.factors, network.limits, network.tables)  # type: ignore[assignment]
            given += (self._barred, self._group, self._changing, self._swapping, point, costs)  # type: ignore[assignment]
        record = kernel(*given, cost, best, steps, tenures, state)
        return None if record == np.inf else (best, record)
