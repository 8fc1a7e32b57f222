"""Objective probing: where solutions come in tiny steps, ask for larger ones."""

import math

from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.portfolio import Subsolver
from cpoaco.methods.native import own_order
from cpoaco.search.scheduler import Role
from cpoaco.search.state import Search
from cpoaco.search.team import Member
from cpoaco.solvers.request import Limits, Request

# So many solutions in a row, by other subsolvers, call for it.
_MANY = 30


class ObjectiveProbing(Subsolver):
    """It asks for a gain that grows while the solver finds one, and shrinks once it does not."""

    def __init__(self, search: Search, member: Member) -> None:
        self.name = f"{member.solver.short_name} probing"
        self._search = search
        self._member = member
        self._seen = 0
        self._step = 0.0

    def role(self) -> Role | None:
        search = self._search
        if not self._member.at_work or search.model.float_objective or not search.best:
            return None
        return (
            Role.PROBING
            if self._step or len(search.incumbent.trace) >= self._seen + _MANY
            else None
        )

    def run(self, turn: Deadline) -> None:
        search, backend = self._search, self._member.backend
        assert backend
        recent = search.incumbent.trace[-_MANY:]
        self._step = self._step or recent[0].cost - recent[-1].cost
        limits = Limits(max(turn.remaining / 2, 2 * backend.pace.overhead))
        while self._step and search.best and not turn.expired:
            cost = search.incumbent.cost
            step = max(1, math.ceil(min(self._step, (cost - search.bound) / 2)))
            request = Request(own_order(search), goal="any", below=cost - step + 1, limits=limits)
            answer = search.ask(request, backend, by=self.name)
            if answer.solutions or (answer.exhausted and step > 1):
                self._step = 4 * step if answer.solutions else step / 2
            else:
                self._step = 0
        self._seen = len(search.incumbent.trace)
