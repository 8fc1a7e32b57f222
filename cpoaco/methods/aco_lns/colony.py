"""What the subsolvers share besides the search: the model's structure, and the colony's memory."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cpoaco.analysis.structure import Structure
from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.aco_lns.portfolio import Subsolver
from cpoaco.methods.records import record_cycle, record_trails
from cpoaco.model.conflicts import find_conflicts
from cpoaco.search.scheduler import Role, Standing
from cpoaco.search.state import Search
from cpoaco.search.team import Member
from cpoaco.solvers.answer import Solution

# The relaxation gives a variable without bounds these; a bound near them rests on that.
_LARGEST_BOUND = 1e9


class Colony:
    def __init__(self, search: Search, parameters: AcoLnsParameters) -> None:
        self.search = search
        self.parameters = parameters
        # Whether ants have anything to optimise.
        self.wanted = search.model.optimises and bool(search.decisions)
        # Tabu search can start after the first stage of the analysis; the rest needs both.
        self.stage = 0
        self.local_search_leads = False
        # Why a subsolver does not apply.
        self.missing: dict[str, str] = {}

    @cached_property
    def structure(self) -> Structure:
        search = self.search
        conflicts = find_conflicts(search.model, search.deadline)
        return Structure(search.decisions, conflicts, search.deadline, search.lead.program.seconds)

    @cached_property
    def memory(self) -> Memory:
        return Memory(self.search.decisions, self.parameters.trails, self.parameters.rule)

    @property
    def ready(self) -> bool:
        return self.stage == 2 and self.search.best is not None

    def spares(self, member: Member) -> bool:
        """Whether a solver should hold the model only once, as more copies are of little use."""
        return self.local_search_leads and bool(member.backend and member.backend.heavy)

    def standing(self) -> Standing:
        search, cost = self.search, self.search.best_cost
        return Standing(
            search.seconds,
            cost,
            1.0 if cost is None else min(1.0, (cost - search.bound) / max(1, abs(cost))),
            search.lead.program.seconds,
            annotated=bool(search.model.branchings),
            decidable=self.wanted,
            pairwise=bool(self.stage and self.structure.network),
        )

    def analyse(self) -> None:
        """The next stage."""
        search, structure, parameters = self.search, self.structure, self.parameters
        if self.stage == 0:
            if parameters.rewrite:
                search.lead.rewrite(search.deadline, structure.conflicts)
            if parameters.local_search:
                structure.look_for_network()
        else:
            if not structure.network:
                structure.look_for_prices(parameters.lp)
                if parameters.local_search and structure.prices:
                    structure.look_for_system()
            if parameters.structure and not structure.network:
                structure.look_for_graph()
            if structure.prices and abs(bound := structure.prices.bound) < _LARGEST_BOUND:
                search.raise_bound(math.ceil(bound - 1e-4 - 1e-9 * abs(bound)))
        self.memory.inform(structure.prices)
        self.stage += 1

    def end_cycle(self, ants: Sequence[Solution]) -> None:
        """The last ant is the best, and is offered to the pool."""
        self.memory.reinforce(ants[-1].cost, ants[-1].values)
        self.record_cycle([ant.values for ant in ants], [ant.cost for ant in ants])

    def record_cycle(self, ants: Sequence[Ints], costs: Sequence[float]) -> None:
        if self.search.best:
            slots = np.array([self.search.decisions.slots(values) for values in ants])
            record_cycle(self.search, slots, np.array(costs))

    def record(self) -> None:
        search = self.search
        players = search.facts["players"].items()
        ants = [
            own for name, own in players if name.endswith(("LNS", "tabu search", "local search"))
        ]
        search.facts["ant_seconds"] = sum(own["seconds"] for own in ants)
        if self.stage:
            search.facts |= {
                "found": self.structure.found,
                "missing": self.structure.missing | self.missing,
            }
            record_trails(search, search.decisions, self.memory.trails)


class Preparation(Subsolver):
    name = "analysis"

    def __init__(self, colony: Colony) -> None:
        self._colony = colony

    def role(self) -> Role | None:
        colony = self._colony
        due = colony.stage == 0 or (colony.stage == 1 and colony.search.best)
        return Role.ANALYSIS if colony.wanted and due else None

    def run(self, turn: Deadline) -> None:
        self._colony.analyse()
