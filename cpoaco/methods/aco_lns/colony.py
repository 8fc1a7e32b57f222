"""What the players share besides the search: the model's structure, and the colony's memory."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from cpoaco.analysis.structure import Structure
from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.aco_lns.portfolio import Player
from cpoaco.methods.records import record_cycle, record_trails
from cpoaco.model.conflicts import find_conflicts
from cpoaco.search.state import Search
from cpoaco.solvers.answer import Solution

# The relaxation gives a variable without bounds these; a bound near them rests on that.
_LARGEST_BOUND = 1e9
# The claim of ants at no gap, and what a gap of 100% adds to it.
_APPETITE = (1.0, 3.5)
# The claim is halved after a stall of this share of the time limit, plus this share of the time in
# which the ants have gained. It is divided by at most the last figure.
_HALF_STALL = 0.02
_EARNED_STALL = 0.3
_MOST_DECLINE = 12


class Colony:
    def __init__(self, search: Search, parameters: AcoLnsParameters) -> None:
        self.search = search
        self.parameters = parameters
        # Whether ants have anything to optimise.
        self.wanted = search.model.optimises and bool(search.decisions)
        # Tabu search can start after the first stage of the analysis; the rest needs both.
        self.stage = 0

    @cached_property
    def structure(self) -> Structure:
        search = self.search
        conflicts = find_conflicts(search.model, search.deadline)
        return Structure(search.decisions, conflicts, search.deadline, search.time_limit)

    @cached_property
    def memory(self) -> Memory:
        return Memory(self.search.decisions, self.parameters.trails)

    @property
    def ready(self) -> bool:
        return self.stage == 2 and self.search.best is not None

    def appetite(self, ants: Player) -> float:
        """The claim of ants. It falls in a stall, and the sooner the less they have gained before.

        The nearer the bound, the likelier it is that their time would be better spent on a proof.
        """
        search, cost = self.search, self.search.best_cost or 0
        gap = min(1, (cost - search.bound) / max(1, abs(cost)))
        fresh = 0.5 if self.structure.network else _APPETITE[0] + _APPETITE[1] * gap**2
        half = _HALF_STALL * search.time_limit + _EARNED_STALL * ants.fruitful
        return fresh / min(_MOST_DECLINE, 1 + ants.fruitless / half)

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
        search.facts["ant_seconds"] = sum(p["seconds"] for name, p in players if "ants" in name)
        if self.stage:
            search.facts |= {"found": self.structure.found, "missing": self.structure.missing}
            record_trails(search, search.decisions, self.memory.trails)


class Preparation(Player):
    name = "analysis"

    def __init__(self, colony: Colony) -> None:
        self._colony = colony

    def claim(self) -> float:
        colony = self._colony
        due = colony.stage == 0 or (colony.stage == 1 and colony.search.best)
        return 100 if colony.wanted and due else 0

    def play(self, turn: Deadline) -> None:
        self._colony.analyse()
