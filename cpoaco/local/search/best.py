"""The best solution that an annealer knows."""

import math

from cpoaco.local.search.walk import Inputs, Walk


class Best:
    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        # It may be another subsolver's.
        self.inputs: Inputs | None = None
        self.cost = math.inf
        # The cost of the best solution that the walk has reached by itself.
        self.own_cost = math.inf
        # Whether the walk has ever met a solution.
        self.has_saved = False

    def update(self) -> None:
        """Take the walk's record, if that is better."""
        record = float(self._walk.control["record"])
        self.has_saved |= record < math.inf
        if record < self.cost:
            self.inputs, self.cost = self._walk.saved(), record

    def count_record_as_own(self) -> None:
        """The caller knows whether the walk has left its start, which may be another's."""
        self.own_cost = min(self.own_cost, float(self._walk.control["record"]))
