"""Where the subsolvers bring their ants: the pool with its trails, and the record of the cycles."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.model import SharedModel
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.solvers.answer import Solution


class SharedPool:
    def __init__(
        self,
        model: SharedModel,
        parameters: AcoLnsParameters,
        on_cycle: Callable[[Ints, Floats], object],
    ) -> None:
        """`on_cycle` gets the slots and the costs of the ants."""
        self._model = model
        self._parameters = parameters
        self._on_cycle = on_cycle

    @cached_property
    def memory(self) -> Memory:
        return Memory(self._model.decisions, self._parameters.trails, self._parameters.rule)

    def end_cycle(self, ants: Sequence[Solution]) -> None:
        """The last ant is the best, and is offered to the pool."""
        if self._model.decidable:
            self.memory.reinforce(ants[-1].cost, ants[-1].values)
            self.record_cycle([ant.values for ant in ants], [ant.cost for ant in ants])

    def record_cycle(self, ants: Sequence[Ints], costs: Sequence[float]) -> None:
        slots = np.array([self._model.decisions.slots(values) for values in ants])
        self._on_cycle(slots, np.array(costs))
