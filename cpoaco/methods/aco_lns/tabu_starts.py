"""Where the tabu searches start: at points that are drawn from the trails."""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.colony.sampling import sample
from cpoaco.local.tabu.network import Network
from cpoaco.local.tabu.search import TabuSearch
from cpoaco.local.tabu.swaps import LinearSystem, search_swaps
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.model.decisions import Decisions
from cpoaco.search.bounds import SharedBounds

_SHARES = (0.1, 0.6)
# An ant changes at most one decision for so many steps of a long search.
_STEPS_PER_CHANGE = 20
# The colony starts afresh after so many ants without a gain, if their searches are short, or long.
_PATIENCE = (150, 20)
# After each such round, every so many try the length of search that has done worse.
_RETRY = 3
# The number of decisions that an ant frees in a linear model, and its steps among them.
_CORE = (40, 80)
_SWAPS = 8000


class Starts(Protocol):
    kernel: str

    def next_ant(self, kernel: Callable[..., float]) -> tuple[Ints, float] | None:
        """The decisions' values in one improved ant, and its cost. The pool is offered it."""

    def plain_ant(self) -> Ints | None:
        """A point that breaks no constraint, if one can be drawn without a search."""


class LinearStarts:
    kernel = "swaps"

    def __init__(
        self, system: LinearSystem, decisions: Decisions, memory: Memory, rng: np.random.Generator
    ) -> None:
        self._system = system
        self._decisions = decisions
        self._memory = memory
        self._rng = rng

    def next_ant(self, kernel: Callable[..., float]) -> tuple[Ints, float] | None:
        weights = self._memory.log_weights(alpha=0.3, beta=3)
        start = weights.argmax(axis=1)
        free = self._memory.sureness(start, self._rng).argsort()[: self._rng.integers(*_CORE)]
        start[free] = sample(weights[free], 1, self._rng)[0, :, 0]
        if found := search_swaps(kernel, self._system, start, free, _SWAPS, self._rng):
            values = np.where(found[0], self._decisions.highs, self._decisions.lows)
            self._memory.reinforce(found[1], values)
            return values, found[1]
        return None

    def plain_ant(self) -> Ints | None:
        return None


class NetworkStarts:
    def __init__(
        self,
        network: Network,
        decisions: Decisions,
        memory: Memory,
        bounds: SharedBounds,
        rng: np.random.Generator,
    ) -> None:
        self._network = network
        self._tabu = TabuSearch(network)
        self.kernel = self._tabu.kernel
        self._bounds = bounds
        self._memory = memory
        self._rng = rng
        self._base: Ints | None = None
        self._cost = math.inf
        self._idle = self._rounds = 0
        self._steps = self._tabu.lengths[0]
        self._records = dict.fromkeys(self._tabu.lengths, math.inf)
        slots = np.array([decisions.slots(each) for each in network.values.T]).T
        self._slots = np.clip(slots, 0, decisions.sizes[:, None] - 1)

    def next_ant(self, kernel: Callable[..., float]) -> tuple[Ints, float] | None:
        if self._idle >= _PATIENCE[self._steps == self._tabu.lengths[-1]]:
            self._start_afresh()
        most = self._tabu.lengths[-1] / _STEPS_PER_CHANGE / len(self._slots)
        share = 1 if self._cost == math.inf else min(most, self._rng.uniform(*_SHARES))
        start = self._rebuilt(share)
        if start is None and (best := self._bounds.best):
            start = self._network.columns(best.values) if self._base is None else self._base
        self._idle += 1
        if start is None or not (found := self._tabu.run(kernel, start, self._steps, self._rng)):
            return None
        columns, cost = found
        values = self._network.values[np.arange(len(columns)), columns]
        self._memory.reinforce(cost, values)
        if cost <= self._cost:
            self._idle *= cost == self._cost
            self._base, self._cost = found
        return values, cost

    def _start_afresh(self) -> None:
        self._records[self._steps] = min(self._records[self._steps], self._cost)
        ranked = sorted(self._records, key=self._records.__getitem__)
        self._steps = ranked[0 if self._rounds % _RETRY else -1]
        self._rounds, self._cost, self._idle = self._rounds + 1, math.inf, 0
        self._memory.forget()

    def plain_ant(self) -> Ints | None:
        columns = self._rebuilt(1)
        if columns is None or not self._network.satisfied(columns):
            return None
        return self._network.values[np.arange(len(columns)), columns]

    def _rebuilt(self, share: float) -> Ints | None:
        """The base with a share of its decisions drawn anew, unless a group runs out of values."""
        network = self._network
        # Ants that followed the trails more closely did worse.
        keys = np.take_along_axis(self._memory.log_weights(alpha=0.3), self._slots, axis=1)
        keys = np.where(network.allowed, keys + self._rng.gumbel(size=keys.shape), -np.inf)
        freed, columns = self._rng.random(len(keys)) < share, keys.argmax(axis=1)
        if self._base is not None:
            columns[~freed] = self._base[~freed]
        for group in network.groups:
            taken = np.zeros(keys.shape[1], dtype=bool)
            taken[columns[group[~freed[group]]]] = True
            for position in self._rng.permutation(group[freed[group]]):
                columns[position] = np.where(taken, -np.inf, keys[position]).argmax()
                if taken[columns[position]] or not network.allowed[position, columns[position]]:
                    return None
                taken[columns[position]] = True
        return columns if network.allowed[np.arange(len(keys)), columns].all() else None
