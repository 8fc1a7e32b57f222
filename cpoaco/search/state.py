"""What a method works on: the model, the solvers, and the one way from their word to the bounds."""

import math
from collections.abc import Callable

from cpoaco.clock import Deadline
from cpoaco.search.bounds import SharedBounds
from cpoaco.search.log import Log
from cpoaco.search.reserve import SlowStart
from cpoaco.search.team import Member, Team
from cpoaco.search.timing import SearchClock
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Backend
from cpoaco.solvers.request import Request


class Search:
    def __init__(
        self,
        team: Team,
        lead: Backend,
        deadline: Deadline,
        *,
        started: float,
        time_limit: float,
        on_solution: Callable[[Solution, float, float], None],
        on_note: Callable[[str], None],
        check_seconds: float = 0.0,
    ) -> None:
        """Once there is a solution, the search ends `check_seconds` ahead of the deadline."""
        self.team = team
        self.lead = lead
        self.model = lead.program.model
        self.decisions = lead.decisions
        # Whether ants have anything to optimise.
        self.decidable = self.model.optimises and bool(self.decisions)
        self.log = Log(on_note)
        reserve = SlowStart(
            deadline, time_limit, self._confirmer, lambda: check_seconds * bool(self.bounds.best)
        )
        self.clock = SearchClock(started, reserve)
        self.bounds = SharedBounds(lead, self.clock, self.log, on_solution, self._distrusted)
        # Checks the best solution if that is due. A method that runs for long calls it.
        self.review: Callable[[], None] = lambda: None

    def begin_phase(self, name: str) -> None:
        """The time from now on counts for it, and so does what no subsolver claims."""
        self.log.phases.append((name, self.clock.seconds))

    def ask(
        self,
        request: Request,
        backend: Backend | None = None,
        deadline: Deadline | None = None,
        by: str = "",
        on_solution: Callable[[Solution], None] = lambda solution: None,
        on_bound: Callable[[float], None] = lambda bound: None,
    ) -> Answer:
        """This is the one way from a solver's word to a bound, and so to a proof."""
        backend, ceiling, bounds = backend or self.lead, request.below, self.bounds
        by = by or self.log.phases[-1][0]
        while backend.notes:
            self.log.note(backend.notes.pop(0))

        def found(solution: Solution) -> None:
            bounds.offer(solution, by, backend)
            on_solution(solution)

        def bounded(bound: float) -> None:
            on_bound(bound)
            if request.unrestricted:
                bounds.raise_lower(bound if ceiling is None else min(bound, ceiling), by, backend)

        answer = backend.solve(request, deadline or self.clock.deadline, Listener(found, bounded))
        if answer.exhausted and request.unrestricted:
            if answer.solutions and request.goal == "better":
                bounds.raise_lower(answer.solutions[-1].cost, by, backend)
            elif not answer.solutions and ceiling is None and backend.program.capped:
                answer.error = "no solution has an objective inside the integer range"
            elif not answer.solutions:
                bounds.raise_lower(math.inf if ceiling is None else ceiling, by, backend)
        self._record(backend, answer)
        return answer

    def retire(self, member: Member, reason: str) -> None:
        self.team.retire(member, reason)
        if self.team.spent:
            self.log.note("no solver can go on; stopping early")
            self.clock.stop()

    def reopen(self) -> bool:
        """After a proof has fallen. Returns whether there is a solver, and time, to go on."""
        if self.bounds.proved or self.team.spent:
            return False
        if self.bounds.best and not self.model.optimises:
            return False
        self.clock.resume()
        return not self.clock.deadline.expired

    def _record(self, backend: Backend, answer: Answer) -> None:
        with self.log.lock:
            self.log.count("calls")
            if answer.error or answer.hung:
                if not self.log.counts["failed_calls"]:
                    cause = answer.error or "it ignored its limit"
                    self.log.note(f"a call of {backend.solver.name} failed: {cause}")
                self.log.count("failed_calls")
            if self.team.observe(member := self.team.member_of(backend), answer):
                self.retire(member, f"it keeps failing: {answer.error}")

    def _confirmer(self) -> Backend | None:
        best = self.bounds.best
        return self.bounds.solver_of(best) if best and not best.evaluated else None

    def _distrusted(self, backend: Backend, reason: str) -> None:
        self.team.retire(self.team.member_of(backend), reason)
