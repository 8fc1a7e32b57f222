"""Finding the model's structure, in two stages. Tabu search needs the first, and LNS both."""

import math
from functools import cached_property

from cpoaco.analysis.structure import Structure
from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.colony import Colony
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.aco_lns.portfolio import Subsolver
from cpoaco.model.conflicts import find_conflicts
from cpoaco.search.scheduler import Role
from cpoaco.search.state import Search

# The relaxation gives a variable without bounds these; a bound near them rests on that.
_LARGEST_BOUND = 1e9


class Analysis(Subsolver):
    name = "analysis"

    def __init__(self, search: Search, colony: Colony, parameters: AcoLnsParameters) -> None:
        self._search = search
        self._colony = colony
        self._parameters = parameters
        self.stage = 0

    @cached_property
    def structure(self) -> Structure:
        search = self._search
        conflicts = find_conflicts(search.model, search.deadline)
        seconds, shapes = search.lead.program.seconds, self._parameters.structure
        return Structure(search.decisions, conflicts, search.deadline, seconds, shapes)

    @property
    def ready(self) -> bool:
        """Whether there is all that an LNS needs."""
        return self.stage == 2 and self._search.best is not None

    @property
    def pairwise(self) -> bool:
        return bool(self.stage and self.structure.network)

    def role(self) -> Role | None:
        due = self.stage == 0 or (self.stage == 1 and self._search.best)
        return Role.ANALYSIS if self._search.decidable and due else None

    def run(self, turn: Deadline) -> None:
        search, structure, parameters = self._search, self.structure, self._parameters
        if self.stage == 0:
            if parameters.rewrite:
                search.lead.rewrite(search.deadline, structure.conflicts)
            if parameters.local_search:
                structure.look_for_network()
        elif not structure.network:
            structure.look_for_prices(parameters.lp)
            if parameters.local_search and structure.prices:
                structure.look_for_system()
            if parameters.structure:
                structure.look_for_graph()
            if structure.prices and abs(bound := structure.prices.bound) < _LARGEST_BOUND:
                search.raise_bound(math.ceil(bound - 1e-4 - 1e-9 * abs(bound)))
        self._colony.memory.inform(structure.prices)
        self.stage += 1
