"""Objective probing: where solutions come in tiny steps, ask for larger ones."""

import math

from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.search.weights import Role
from cpoaco.solvers.request import Limits, Request

# So many solutions in a row, by other subsolvers, call for it.
_MANY = 30


class ObjectiveProbing(Subsolver):
    """It asks for a gain that grows while the solver finds one, and shrinks once it does not."""

    def __init__(self, shared: Shared, solver: SolverAccess) -> None:
        super().__init__(f"{solver.name} probing", shared)
        self._solver = solver
        self._seen = 0
        self._step = 0.0

    def role(self) -> Role | None:
        if not self._solver.at_work or self._model.float_objective or not self._bounds.best:
            return None
        return (
            Role.PROBING
            if self._step or len(self._bounds.improvements) >= self._seen + _MANY
            else None
        )

    def run(self, turn: Deadline) -> None:
        recent = self._bounds.improvements[-_MANY:]
        self._step = self._step or recent[0].cost - recent[-1].cost
        limits = Limits(max(turn.remaining / 2, 2 * self._solver.backend.pace.overhead))
        while self._step and self._bounds.best and not turn.expired:
            cost = self._bounds.upper
            step = max(1, math.ceil(min(self._step, (cost - self._bounds.lower) / 2)))
            request = Request(
                self._solver.own_order, goal="any", below=cost - step + 1, limits=limits
            )
            answer = self._solver.ask(request, self.name)
            if answer.solutions or (answer.exhausted and step > 1):
                self._step = 4 * step if answer.solutions else step / 2
            else:
                self._step = 0
        self._seen = len(self._bounds.improvements)
