"""Ants that local search improves without the solver, on models that are simple enough."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.colony.network import Network
from cpoaco.colony.sampling import sample
from cpoaco.colony.swaps import LinearSystem, search_swaps
from cpoaco.colony.tabu import TabuSearch
from cpoaco.flatzinc.decisions import Decisions
from cpoaco.methods.aco_lns.memory import Memory

_STEPS_PER_DECISION = 30
_MOST_STEPS = 20_000
_SHARES = (0.1, 0.6)
# A walk that has not improved for so many ants starts afresh.
_PATIENCE = 20
# The number of decisions that an ant frees in a linear model, and its steps among them.
_CORE = (30, 60)
_SWAPS = 3000


class Walk(Protocol):
    # The share of time that is left to the solver's ants.
    rebuilding: float

    def next_ant(self, stop: Callable[[], bool]) -> tuple[Ints, float] | None:
        """The decisions' values in one improved ant, and its cost."""


class LinearWalk:
    rebuilding = 0.25

    def __init__(
        self, system: LinearSystem, decisions: Decisions, memory: Memory, rng: np.random.Generator
    ) -> None:
        self._system = system
        self._decisions = decisions
        self._memory = memory
        self._rng = rng

    def next_ant(self, stop: Callable[[], bool]) -> tuple[Ints, float] | None:
        weights = self._memory.log_weights(alpha=0.3, beta=3)
        start = weights.argmax(axis=1)
        free = self._memory.sureness(start).argsort()[: self._rng.integers(*_CORE)]
        start[free] = sample(weights[free], 1, self._rng)[0, :, 0]
        if found := search_swaps(self._system, start, free, _SWAPS, stop, self._rng):
            return np.where(found[0], self._decisions.highs, self._decisions.lows), found[1]
        return None


class NetworkWalk:
    rebuilding = 0.05

    def __init__(
        self,
        network: Network,
        decisions: Decisions,
        first: Ints,
        memory: Memory,
        rng: np.random.Generator,
    ) -> None:
        self._network = network
        self._memory = memory
        self._rng = rng
        self._base, self._cost = network.columns(first), np.inf
        self._idle = 0
        slots = np.array([decisions.slots(each) for each in network.values.T]).T
        self._slots = np.clip(slots, 0, decisions.sizes[:, None] - 1)

    def next_ant(self, stop: Callable[[], bool]) -> tuple[Ints, float] | None:
        share = self._rng.uniform(*_SHARES)
        if self._idle == _PATIENCE:
            share, self._cost, self._idle = 1, np.inf, 0
            self._memory.forget()
        tabu = TabuSearch(self._network, self._rebuilt(share), self._rng)
        found = tabu.run(min(_MOST_STEPS, _STEPS_PER_DECISION * len(self._base)), stop)
        self._idle += 1
        if found is None:
            return None
        columns, cost = found
        if cost <= self._cost:
            self._idle *= cost == self._cost
            self._base, self._cost = found
        return self._network.values[np.arange(len(columns)), columns], cost

    def _rebuilt(self, share: float) -> Ints:
        """The base with a share of its decisions drawn anew from the trails."""
        network, columns = self._network, self._base.copy()
        keys = np.take_along_axis(self._memory.log_weights(), self._slots, axis=1)
        keys = np.where(network.allowed, keys + self._rng.gumbel(size=keys.shape), -np.inf)
        freed = self._rng.random(len(columns)) < share
        columns[freed] = keys[freed].argmax(axis=1)
        for group in network.groups:
            taken = np.zeros(keys.shape[1], dtype=bool)
            taken[self._base[group[~freed[group]]]] = True
            for position in self._rng.permutation(group[freed[group]]):
                columns[position] = np.where(taken, -np.inf, keys[position]).argmax()
                if taken[columns[position]] or not network.allowed[position, columns[position]]:
                    return self._base
                taken[columns[position]] = True
        return columns
