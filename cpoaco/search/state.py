"""The state of one run, which every method works on: the best solution, the bound and notes."""

import math
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

from cpoaco.clock import Deadline
from cpoaco.result import Cycle, Trails
from cpoaco.search.reserve import SlowStart
from cpoaco.search.scheduler import horizon
from cpoaco.search.team import Member, Team
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Backend
from cpoaco.solvers.request import Request

# The best solution may fail its check, so some before it are kept: this many from each call.
_SPARES_PER_CALL = 3
_SPARES = 60
# A solver that fails this often in a row is broken.
_HOPELESS = 8


@dataclass
class Credit:
    """What one part of a method has achieved in all."""

    solutions: int = 0
    gain: float = 0.0
    # The sum of the shares of the gap that its bounds have closed.
    closed: float = 0.0
    bounds: int = 0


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
        self.time_limit = time_limit
        self._over = threading.Event()
        self._slow_start = SlowStart(deadline, time_limit, self._confirmer)
        self.deadline = deadline.or_when(self._over).or_when(self._slow_start)
        self._started = started
        self._on_solution = on_solution
        self._on_note = on_note
        self._lock = threading.RLock()
        self._worked = False

        # Improving solutions, the best last.
        self.found: list[Solution] = []
        # Seconds, cost and finder of each; and seconds and value of each rise of the bound.
        self.trace: list[tuple[float, float, str]] = []
        self.bound_trace: list[tuple[float, float]] = []
        # No solution costs less. It is infinite once there is known to be none.
        self.bound = -math.inf
        # The highest that each solver has proved, while its word counts. Under None, our own.
        self._bounds: dict[Backend | None, float] = {}
        self._finders = WeakKeyDictionary[Solution, Backend]()
        self._distrusted: set[Backend] = set()
        # Why a search that came to its end has proved nothing.
        self.doubt: str | None = None
        # Checks the best solution if that is due. A method that runs for long calls it.
        self.review: Callable[[], None] = lambda: None
        self.errors: list[str] = []
        self.credits: dict[str, Credit] = defaultdict(Credit)
        self.counts: Counter[str] = Counter(ants=0, cycles=0, calls=0, failed_calls=0)
        self.facts: dict[str, Any] = {"ant_seconds": 0.0}
        self.history: list[Cycle] = []
        self.trails: Trails | None = None
        ends = self.model.bounds(self.model.objective) if self.model.optimises else None
        if ends and not lead.doubt(least := min(self.model.sign * end for end in ends)):
            self.bound = self._bounds[None] = float(least)
            self.bound_trace.append((self.seconds, self.bound))

    @property
    def best(self) -> Solution | None:
        return self.found[-1] if self.found else None

    @property
    def best_cost(self) -> float | None:
        return self.found[-1].cost if self.found else None

    @property
    def proved(self) -> bool:
        """Nothing is better than the best solution; without one, there is no solution."""
        return self.bound >= (self.found[-1].cost if self.found else math.inf)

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

    @property
    def never_worked(self) -> bool:
        """Each solver failed, and no call came to an end of its own."""
        healthy = [each for each in self.team.members if each.at_work and not each.failed]
        return bool(self.errors) and not (self._worked or healthy)

    def note(self, message: str) -> None:
        with self._lock:
            self._on_note(message)

    def count(self, name: str, amount: int = 1) -> None:
        with self._lock:
            self.counts[name] += amount

    def offer(self, solution: Solution, by: str = "", finder: Backend | None = None) -> None:
        with self._lock:
            if ((best := self.best) and best.cost <= solution.cost) or finder in self._distrusted:
                return
            if finder:
                self._finders[solution] = finder
            recent = self.found[-_SPARES_PER_CALL:]
            if sum(each.call == solution.call for each in recent) == _SPARES_PER_CALL:
                del self.found[-_SPARES_PER_CALL]
            self.found = [*self.found[-_SPARES:], solution]
            self.trace.append((self.seconds, solution.cost, by))
            self.credits[by].solutions += 1
            self.credits[by].gain += best.cost - solution.cost if best else 0
            self._on_solution(solution, self.seconds, self.bound)
            if self.proved or not self.model.optimises:
                self.stop()

    def drop(self, solution: Solution) -> None:
        """It has failed its check, so its solver's word counts no more."""
        with self._lock:
            self.found = [each for each in self.found if each is not solution]
            least = self.found[-1].cost if self.found else math.inf
            self.trace = [point for point in self.trace if point[1] >= least]
            if finder := self._finders.get(solution):
                self._distrust(finder, "one of its solutions fails the check")

    def refute_bounds(self, cost: float) -> None:
        """A solution of this cost has passed its check."""
        with self._lock:
            for prover, bound in [*self._bounds.items()]:
                if bound > cost and not self.model.float_objective:
                    self._distrust(prover, "a solution contradicts its proof")

    def _distrust(self, backend: Backend | None, reason: str) -> None:
        self._bounds.pop(backend, None)
        self.bound = max(self._bounds.values(), default=-math.inf)
        self.bound_trace = [point for point in self.bound_trace if point[1] <= self.bound]
        if backend and backend not in self._distrusted:
            self._distrusted.add(backend)
            self.note(f"no proof of {backend.solver.name} counts on this model: {reason}")
            self.team.retire(self.member_of(backend), reason)

    def reopen(self) -> bool:
        """After a proof has fallen. Returns whether there is a solver, and time, to go on."""
        if self.proved or all(each.retired for each in self.team.members):
            return False
        if self.best and not self.model.optimises:
            return False
        self._over.clear()
        return not self.deadline.expired

    def raise_bound(self, bound: float, by: str = "", prover: Backend | None = None) -> None:
        """The caller vouches that no solution within the prover's ranges costs less."""
        with self._lock:
            if bound <= self._bounds.get(prover, -math.inf) or prover in self._distrusted:
                return
            if doubt := (prover or self.lead).doubt(bound):
                if bound >= (self.found[-1].cost if self.found else math.inf):
                    self.doubt = doubt
                return
            self._bounds[prover] = bound
            if bound <= self.bound:
                return
            if (cost := self.best_cost) is not None and -math.inf < self.bound < cost:
                self.credits[by].closed += (min(bound, cost) - self.bound) / (cost - self.bound)
            self.credits[by].bounds += 1
            self.bound = bound
            self.bound_trace.append((self.seconds, bound))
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

    def member_of(self, backend: Backend) -> Member:
        return next(each for each in self.team.members if each.solver is backend.solver)

    def _record(self, backend: Backend, answer: Answer) -> None:
        with self._lock:
            member, name = self.member_of(backend), backend.solver.name
            self.counts["calls"] += 1
            member.failures_in_a_row = member.failures_in_a_row + 1 if answer.error else 0
            if not (answer.error or answer.hung):
                self._worked |= bool(answer.statistics or answer.solutions or answer.exhausted)
                return
            if not self.counts["failed_calls"]:
                self.note(f"a call of {name} failed: {answer.error or 'it ignored its limit'}")
            self.counts["failed_calls"] += 1
            if answer.error:
                self.errors.append(answer.error)
                member.failed = True
            if member.failures_in_a_row == _HOPELESS:
                self.retire(member, f"it keeps failing: {answer.error}")

    def retire(self, member: Member, reason: str) -> None:
        self.team.retire(member, reason)
        if all(each.retired for each in self.team.members):
            self.note("no solver can go on; stopping early")
            self.stop()

    def stop(self) -> None:
        self._over.set()
