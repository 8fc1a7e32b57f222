"""Ants that are improved by local search, where the model is a pairwise network."""

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.backend.runner import Limits, Solution
from cpoaco.backend.search import Search
from cpoaco.colony.network import Network
from cpoaco.colony.tabu import TabuSearch
from cpoaco.methods.aco_lns.insight import Insight
from cpoaco.methods.aco_lns.memory import Memory

_STEPS_PER_DECISION = 30
_MOST_STEPS = 20_000
_SHARES = (0.1, 0.6)
# A walker that has not improved for so many ants starts afresh.
_PATIENCE = 20
# The network leaves out bounds on sums, so the solver may refuse its solutions.
_REFUSALS = 3


class Walker:
    def __init__(
        self,
        search: Search,
        insight: Insight,
        network: Network,
        memory: Memory,
        rng: np.random.Generator,
    ) -> None:
        assert search.best
        self._search = search
        self._insight = insight
        self._network = network
        self._memory = memory
        self._rng = rng
        self._base, self._cost = network.columns(search.best.values), np.inf
        self._idle = self._refusals = 0
        self._in_time = True
        self._rows = np.arange(len(self._base))
        self._slots = np.array([insight.decisions.slots(each) for each in network.values.T]).T

    @property
    def useful(self) -> bool:
        return self._in_time and self._refusals < _REFUSALS

    def walk(self) -> tuple[Ints, float] | None:
        """The decisions' values in one improved ant, and its cost."""
        search, network = self._search, self._network
        share = self._rng.uniform(*_SHARES)
        if self._idle == _PATIENCE:
            share, self._cost, self._idle = 1, np.inf, 0
            self._memory.forget()
        # The best of the walk has yet to go through the solver.
        deadline = search.deadline.earlier(1.5 * search.runner.overhead)
        tabu = TabuSearch(network, self._rebuilt(share), self._rng)
        steps = min(_MOST_STEPS, _STEPS_PER_DECISION * len(self._base))
        found = tabu.run(steps, lambda: deadline.expired)
        self._in_time = not deadline.expired
        search.count("ants")
        self._idle += 1
        if found is None:
            return None
        if found[1] <= self._cost:
            self._idle *= found[1] == self._cost
            self._base, self._cost = found
        values = network.values[self._rows, found[0]]
        if search.best and found[1] < search.best.cost - 0.5 and not self._confirm(values):
            self._refusals += 1
        return values, found[1]

    def _rebuilt(self, share: float) -> Ints:
        """The base with a share of its decisions drawn anew from the trails."""
        network, columns = self._network, self._base.copy()
        slots = np.clip(self._slots, 0, self._insight.decisions.sizes[:, None] - 1)
        keys = np.take_along_axis(self._memory.log_weights(), slots, axis=1)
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

    def _confirm(self, values: Ints) -> Solution | None:
        """Only the solver's word makes a solution."""
        query, terms = self._insight.query()
        for term, value in zip(terms, values.tolist(), strict=True):
            query.post("int_eq", term, value)
        query.search, query.goal = self._insight.decisions.completion, "satisfy"
        answer = self._search.ask(query, Limits(failures=1000))
        return answer.solutions[-1] if answer.solutions else None
