"""The state of one run, which every method works on: the best solution, proofs and notes."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from cpoaco.backend.compiler import Compiler, Program
from cpoaco.backend.runner import Answer, Limits, Runner, Solution
from cpoaco.clock import Deadline
from cpoaco.flatzinc.decisions import Decisions, find_decisions
from cpoaco.flatzinc.query import Query
from cpoaco.result import Cycle, Trails

# The best solution may fail its check, so some before it are kept: this many from each call.
_SPARES_PER_CALL = 3
_SPARES = 60
# A solver that fails this often in a row is broken.
_HOPELESS = 8


class Search:
    def __init__(
        self,
        compiler: Compiler,
        program: Program,
        runner: Runner,
        deadline: Deadline,
        *,
        started: float,
        time_limit: float,
        on_solution: Callable[[Solution, float], None],
        on_note: Callable[[str], None],
    ) -> None:
        self.compiler = compiler
        self.variables = program.marks.variables
        self.heuristic = program.marks.heuristic
        self.program = program
        self.model = program.model
        self.runner = runner
        self.features = runner.solver.features
        self.time_limit = time_limit
        self._over = threading.Event()
        self.deadline = deadline.or_when(self._over)
        self._started = started
        self._on_solution = on_solution
        self._on_note = on_note
        self._lock = threading.RLock()
        self._failures_in_a_row = 0

        # Improving solutions, the best last.
        self.found: list[Solution] = []
        self.trace: list[tuple[float, float]] = []
        # Nothing is better than the best solution; without one, there is no solution.
        self.proved = False
        self.errors: list[str] = []
        self.counts: Counter[str] = Counter(ants=0, cycles=0, calls=0, failed_calls=0)
        self.facts: dict[str, Any] = {"ant_seconds": 0.0}
        self.history: list[Cycle] = []
        self.trails: Trails | None = None

    @cached_property
    def decisions(self) -> Decisions:
        return find_decisions(self.model)

    @property
    def best(self) -> Solution | None:
        return self.found[-1] if self.found else None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def never_worked(self) -> bool:
        """Every call failed; of three or more, the time limit may have cut the last one short."""
        calls = self.counts["calls"]
        return bool(self.errors) and len(self.errors) >= calls - (calls > 2)

    def note(self, message: str) -> None:
        with self._lock:
            self._on_note(message)

    def count(self, name: str, amount: int = 1) -> None:
        with self._lock:
            self.counts[name] += amount

    def offer(self, solution: Solution) -> None:
        with self._lock:
            if self.best and self.best.cost <= solution.cost:
                return
            recent = self.found[-_SPARES_PER_CALL:]
            if sum(each.call == solution.call for each in recent) == _SPARES_PER_CALL:
                del self.found[-_SPARES_PER_CALL]
            self.found = [*self.found[-_SPARES:], solution]
            self.trace.append((self.seconds, solution.cost))
            self._on_solution(solution, self.seconds)

    def ask(
        self,
        query: Query,
        limits: Limits = Limits(),
        flags: Sequence[str] = (),
        deadline: Deadline | None = None,
    ) -> Answer:
        """Run a query that may leave out solutions. It proves nothing."""
        answer = self.runner.call(query, deadline or self.deadline, limits, flags, self.offer)
        self.record_call(answer.error)
        return answer

    def ask_completely(
        self,
        query: Query,
        limits: Limits = Limits(),
        flags: Sequence[str] = (),
    ) -> Answer:
        """Run a query that leaves out no solution, for one better than the best."""
        if self.best:
            query.beat(self.best.cost)
        answer = self.ask(query, limits, flags)
        if answer.exhausted:
            self.prove()
        elif answer.gave_up and set(self.features.restart_flags).intersection(flags):
            # When nogoods refute the root at a restart, Gecode 6.2 says "unknown". That is no
            # proof, so a search without restarts has to confirm it.
            query.annotations = [each for each in query.annotations if "restart_" not in each]
            plain = [flag for flag in flags if flag not in self.features.restart_flags]
            return self.ask_completely(query, limits, plain)
        return answer

    def record_call(self, error: str | None) -> None:
        with self._lock:
            self.counts["calls"] += 1
            self._failures_in_a_row = self._failures_in_a_row + 1 if error else 0
            if not error:
                return
            self.counts["failed_calls"] += 1
            if not self.errors:
                self.note(f"a solver call failed: {error}")
            self.errors.append(error)
            if self._failures_in_a_row == _HOPELESS:
                self.note("the solver keeps failing; stopping early")
                self.stop()

    def prove(self) -> None:
        self.proved = True
        self.stop()

    def stop(self) -> None:
        self._over.set()
