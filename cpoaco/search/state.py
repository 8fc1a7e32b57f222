"""What a method works on: the model, the best solution, the bound, and a way to ask the solvers."""

import math
import threading
import time
from collections.abc import Callable
from weakref import WeakKeyDictionary

from cpoaco.clock import Deadline
from cpoaco.search.incumbent import Incumbent
from cpoaco.search.proofs import Proofs
from cpoaco.search.reserve import SlowStart
from cpoaco.search.scheduler import horizon
from cpoaco.search.statistics import Statistics
from cpoaco.search.team import Member, Team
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
    ) -> None:
        """`on_solution` also gets the seconds since the start, and the bound."""
        self.team = team
        self.lead = lead
        self.model = lead.program.model
        self.decisions = lead.decisions
        # Whether ants have anything to optimise.
        self.decidable = self.model.optimises and bool(self.decisions)
        self.time_limit = time_limit
        self._over = threading.Event()
        self._slow_start = SlowStart(deadline, time_limit, self._confirmer)
        self.deadline = deadline.or_when(self._over).or_when(self._slow_start)
        self._started = started
        self._on_solution = on_solution
        self._on_note = on_note
        self._lock = threading.RLock()
        self._finders = WeakKeyDictionary[Solution, Backend]()
        self.incumbent = Incumbent()
        # Our own reasoning is the prover None.
        self.proofs = Proofs[Backend | None]()
        self.statistics = Statistics()
        # Why a search that came to its end has proved nothing.
        self.doubt: str | None = None
        # Checks the best solution if that is due. A method that runs for long calls it.
        self.review: Callable[[], None] = lambda: None
        ends = self.model.bounds(self.model.objective) if self.model.optimises else None
        if ends and not lead.doubt(least := min(self.model.sign * end for end in ends)):
            self.proofs.add(float(least), None, self.seconds)

    @property
    def best(self) -> Solution | None:
        return self.incumbent.best

    @property
    def best_cost(self) -> float | None:
        return best.cost if (best := self.best) else None

    @property
    def bound(self) -> float:
        return self.proofs.bound

    @property
    def gap(self) -> float:
        """The share of the best cost that lies above the bound; at most 1."""
        cost = self.best_cost
        return 1.0 if cost is None else min(1.0, (cost - self.bound) / max(1, abs(cost)))

    @property
    def proved(self) -> bool:
        """Nothing is better than the best solution; without one, there is no solution."""
        return self.bound >= self.incumbent.cost

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def horizon(self) -> float:
        """What counts as a long time by now. It does not depend on the time limit."""
        return horizon(self.seconds)

    @property
    def seconds_left(self) -> float:
        """Less what the final check is now expected to take, which may end the search early."""
        return self.deadline.remaining - self._slow_start.seconds

    def note(self, message: str) -> None:
        with self._lock:
            self._on_note(message)

    def offer(self, solution: Solution, by: str = "", finder: Backend | None = None) -> None:
        with self._lock:
            best, credit = self.best, self.statistics.credits[by]
            if (best and best.cost <= solution.cost) or (
                finder and finder in self.proofs.distrusted
            ):
                return
            if finder:
                self._finders[solution] = finder
            self.incumbent.improve(solution, self.seconds, by)
            credit.solutions += 1
            credit.gain += best.cost - solution.cost if best else 0
            self._on_solution(solution, self.seconds, self.bound)
            if self.proved or not self.model.optimises:
                self.stop()

    def drop(self, solution: Solution) -> None:
        """It has failed its check, so its solver's word counts no more."""
        with self._lock:
            self.incumbent.drop(solution)
            if finder := self._finders.get(solution):
                self._distrust(finder, "one of its solutions fails the check")

    def refute_bounds(self, cost: float) -> None:
        """A solution of this cost has passed its check."""
        with self._lock:
            for prover in () if self.model.float_objective else self.proofs.refuted_by(cost):
                self._distrust(prover, "a solution contradicts its proof")

    def _distrust(self, backend: Backend | None, reason: str) -> None:
        if backend and backend not in self.proofs.distrusted:
            self.note(f"no proof of {backend.solver.name} counts on this model: {reason}")
            self.team.retire(self.team.member_of(backend), reason)
        self.proofs.distrust(backend)

    def reopen(self) -> bool:
        """After a proof has fallen. Returns whether there is a solver, and time, to go on."""
        if self.proved or self.team.spent:
            return False
        if self.best and not self.model.optimises:
            return False
        self._over.clear()
        return not self.deadline.expired

    def raise_bound(self, bound: float, by: str = "", prover: Backend | None = None) -> None:
        """The caller vouches that no solution within the prover's ranges costs less."""
        with self._lock:
            before, cost, credit = self.bound, self.incumbent.cost, self.statistics.credits[by]
            if not self.proofs.is_news(bound, prover):
                return
            if doubt := (prover or self.lead).doubt(bound):
                self.doubt = doubt if bound >= cost else self.doubt
                return
            self.proofs.add(bound, prover, self.seconds)
            if bound <= before:
                return
            if -math.inf < before < cost < math.inf:
                credit.closed += (min(bound, cost) - before) / (cost - before)
            credit.bounds += 1
            if self.proved:
                self.stop()

    def ask(
        self,
        request: Request,
        backend: Backend | None = None,
        deadline: Deadline | None = None,
        by: str = "",
        on_solution: Callable[[Solution], None] = lambda solution: None,
    ) -> Answer:
        """This is the one way from a solver's word to a bound, and so to a proof."""
        backend, ceiling = backend or self.lead, request.below
        while backend.notes:
            self.note(backend.notes.pop(0))

        def found(solution: Solution) -> None:
            self.offer(solution, by, backend)
            on_solution(solution)

        def bounded(bound: float) -> None:
            if request.unrestricted:
                self.raise_bound(bound if ceiling is None else min(bound, ceiling), by, backend)

        answer = backend.solve(request, deadline or self.deadline, Listener(found, bounded))
        if answer.exhausted and request.unrestricted:
            if answer.solutions and request.goal == "better":
                self.raise_bound(answer.solutions[-1].cost, by, backend)
            elif not answer.solutions and ceiling is None and backend.program.capped:
                answer.error = "no solution has an objective inside the integer range"
            elif not answer.solutions:
                self.raise_bound(math.inf if ceiling is None else ceiling, by, backend)
        self._record(backend, answer)
        return answer

    def _confirmer(self) -> Backend | None:
        best = self.best
        return self.solver_of(best) if best and not best.evaluated else None

    def solver_of(self, solution: Solution) -> Backend:
        return self._finders.get(solution, self.lead)

    def _record(self, backend: Backend, answer: Answer) -> None:
        with self._lock:
            self.statistics.count("calls")
            if answer.error or answer.hung:
                if not self.statistics.counts["failed_calls"]:
                    cause = answer.error or "it ignored its limit"
                    self.note(f"a call of {backend.solver.name} failed: {cause}")
                self.statistics.count("failed_calls")
            if self.team.observe(member := self.team.member_of(backend), answer):
                self.retire(member, f"it keeps failing: {answer.error}")

    def retire(self, member: Member, reason: str) -> None:
        self.team.retire(member, reason)
        if self.team.spent:
            self.note("no solver can go on; stopping early")
            self.stop()

    def stop(self) -> None:
        self._over.set()
