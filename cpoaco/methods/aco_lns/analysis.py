"""Finding the model's structure, in two stages. Tabu search needs the first, and LNS both."""

import math

from cpoaco.analysis.greedy import greedy_values, is_linear
from cpoaco.analysis.structure import Structure
from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.model.conflicts import find_conflicts
from cpoaco.model.families import without_families
from cpoaco.model.points import Points
from cpoaco.search.weights import Role

# The relaxation gives a variable without bounds these; a bound near them rests on that.
_LARGEST_BOUND = 1e9
# On fewer, the local search passes a greedy solution within its first turn.
_MANY_DECISIONS = 2000


class Analysis(Subsolver):
    def __init__(self, shared: Shared, lead: SolverAccess, parameters: AcoLnsParameters) -> None:
        super().__init__("analysis", shared)
        self._lead = lead
        self._parameters = parameters

    def role(self) -> Role | None:
        model = self._model
        due = not model.structure or (self._bounds.best and not model.analysed)
        return Role.ANALYSIS if model.decidable and due else None

    def run(self, turn: Deadline) -> None:
        model = self._model
        if not model.structure:
            self._construct()
        structure = model.structure or self._look_at_pairs()
        if model.structure and not structure.network:
            self._look_at_the_rest(structure)
        self._pool.memory.inform(structure.prices)
        model.analysed, model.structure = bool(model.structure), structure

    def _construct(self) -> None:
        model, deadline = self._model, self._clock.deadline

        def greedy(points: Points) -> dict[int, int] | None:
            return greedy_values(without_families(points.model), deadline)

        is_large = len(model.decisions) >= _MANY_DECISIONS
        applies = is_large and self._parameters.local_search and is_linear(model.decisions.model)
        if applies and (solution := model.evaluate(greedy, deadline)):
            self._bounds.offer(solution, self.name)

    def _look_at_pairs(self) -> Structure:
        model, parameters, deadline = self._model, self._parameters, self._clock.deadline
        conflicts = find_conflicts(model.decisions.model, deadline)
        structure = Structure(
            model.decisions, conflicts, deadline, model.size_seconds, parameters.structure
        )
        if parameters.rewrite:
            self._lead.backend.rewrite(deadline, conflicts)
        if parameters.local_search:
            structure.look_for_network()
        return structure

    def _look_at_the_rest(self, structure: Structure) -> None:
        parameters = self._parameters
        structure.look_for_prices(parameters.lp)
        if parameters.local_search and structure.prices:
            structure.look_for_system()
        if parameters.structure:
            structure.look_for_graph()
        if structure.prices and abs(bound := structure.prices.bound) < _LARGEST_BOUND:
            self._bounds.raise_lower(math.ceil(bound - 1e-4 - 1e-9 * abs(bound)))
