"""Where the subsolvers bring their ants: the pool with its trails, and the record of the cycles."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.records import record_cycle
from cpoaco.search.state import Search
from cpoaco.solvers.answer import Solution


class Colony:
    def __init__(self, search: Search, parameters: AcoLnsParameters) -> None:
        self._search = search
        self._parameters = parameters

    @cached_property
    def memory(self) -> Memory:
        return Memory(self._search.decisions, self._parameters.trails, self._parameters.rule)

    def end_cycle(self, ants: Sequence[Solution]) -> None:
        """The last ant is the best, and is offered to the pool."""
        if self._search.decidable:
            self.memory.reinforce(ants[-1].cost, ants[-1].values)
            self.record_cycle([ant.values for ant in ants], [ant.cost for ant in ants])

    def record_cycle(self, ants: Sequence[Ints], costs: Sequence[float]) -> None:
        if self._search.best:
            slots = np.array([self._search.decisions.slots(values) for values in ants])
            record_cycle(self._search, slots, np.array(costs))
