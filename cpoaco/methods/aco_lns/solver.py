"""One solver of the run, as the subsolvers that work with it see it."""

from collections.abc import Callable

from cpoaco.clock import Deadline
from cpoaco.methods.native import own_order
from cpoaco.search.state import Search
from cpoaco.search.team import Member
from cpoaco.solvers.answer import Answer, Solution
from cpoaco.solvers.backend import Backend
from cpoaco.solvers.request import Request


class SolverAccess:
    def __init__(self, search: Search, member: Member) -> None:
        self._search = search
        self._member = member
        self.name = member.solver.short_name
        self.features = member.solver.features
        # The decisions and the analysis are those of its compilation.
        self.leads = member.backend is search.lead
        self.own_order = own_order(search)

    @property
    def backend(self) -> Backend:
        """Once it is loaded."""
        assert self._member.backend
        return self._member.backend

    @property
    def loaded(self) -> bool:
        return self._member.backend is not None

    @property
    def retired(self) -> bool:
        return bool(self._member.retired)

    @property
    def at_work(self) -> bool:
        return self._member.at_work

    def load(self, turn: Deadline) -> bool:
        """Go on loading the model for a turn. Returns whether that is done."""
        return self._search.team.load(self._member, turn) is not None

    def ask(
        self,
        request: Request,
        by: str,
        deadline: Deadline | None = None,
        on_solution: Callable[[Solution], None] = lambda solution: None,
        on_bound: Callable[[float], None] = lambda bound: None,
    ) -> Answer:
        """Its solutions and proofs reach the shared bounds on the way."""
        return self._search.ask(request, self.backend, deadline, by, on_solution, on_bound)

    def retire(self, reason: str) -> None:
        self._search.retire(self._member, reason)
