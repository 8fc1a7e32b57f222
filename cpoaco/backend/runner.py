"""One call of the solver on a query. Whatever goes wrong in it costs that call only."""

import itertools
import math
import re
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpoaco.arrays import Ints
from cpoaco.backend.solvers import Solver, driver
from cpoaco.backend.workspace import Finished, Workspace
from cpoaco.clock import Deadline
from cpoaco.errors import SolverError
from cpoaco.flatzinc.output import OutputStream, shown_integers, shown_objective
from cpoaco.flatzinc.query import Query
from cpoaco.flatzinc.syntax import FlatZincError

# How long past its limit a solver may take before it counts as hung, besides its start-up.
_GRACE_SECONDS = 1.5


@dataclass(frozen=True, eq=False)
class Solution:
    # The objective, negated if it is maximised.
    cost: float
    # The arrays that the query showed: "values" of the decisions and "readings" of the gauges.
    shown: Mapping[str, Ints]
    # As the solver printed it, or else in the model's own terms.
    block: str = ""
    data: Mapping[str, Any] | None = None
    call: int = 0

    @property
    def values(self) -> Ints:
        return self.shown["values"]


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    failures: int | None = None
    # The call ends this many seconds after its first solution.
    enough: float | None = None
    # Print only the last solution, which saves time when a call finds thousands.
    last_only: bool = False
    # How many of the latest solutions the answer holds.
    keep: int = 1


@dataclass
class Answer:
    solutions: deque[Solution]
    # The solver went through all of the query's search space.
    exhausted: bool = False
    # The solver ended by itself well before its time limit, yet without a verdict.
    gave_up: bool = False
    error: str | None = None
    statistics: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0


class Runner:
    def __init__(
        self, workspace: Workspace, solver: Solver, seed: int, flags: Sequence[str] = ()
    ) -> None:
        self.solver = solver
        # Seconds that a call takes besides searching.
        self.overhead = 0.02
        # The soonest that any call has come to a solution or to the start of its search.
        self.quickest_start = math.inf
        self._workspace = workspace
        self._seed = seed
        self._flags = flags
        self._calls = itertools.count(1)

    def call(
        self,
        query: Query,
        deadline: Deadline,
        limits: Limits = Limits(),
        flags: Sequence[str] = (),
        on_solution: Callable[[Solution], None] = lambda solution: None,
    ) -> Answer:
        number, started = next(self._calls), time.monotonic()
        answer, stream = Answer(deque(maxlen=limits.keep)), OutputStream()
        enough_at = math.inf

        def read(piece: str) -> bool:
            nonlocal enough_at
            for block in stream.feed(piece):
                self.quickest_start = min(self.quickest_start, time.monotonic() - started)
                if limits.enough is not None:
                    enough_at = min(enough_at, time.monotonic() + limits.enough)
                solution = _read_solution(query, block, number)
                on_solution(solution)
                answer.solutions.append(solution)
            return time.monotonic() >= enough_at

        seconds = min(limits.seconds or deadline.remaining, deadline.remaining)
        if limits.last_only:
            seconds = min(seconds, deadline.remaining - 1.5 * self.overhead)
        patience = deadline.within(seconds + _GRACE_SECONDS + 4 * self.overhead)
        path = self._workspace.write(".fzn", str(query))
        try:
            command = self._command(query, path, seconds, limits, flags, number)
            finished = self._workspace.run(command, patience, read)
            hung = patience.expired and not deadline.expired
            answer.error = "the solver ignored its limit" if hung else _fault(finished, stream)
        except SolverError as error:
            answer.error = str(error)
        finally:
            path.unlink(missing_ok=True)
        answer.seconds = time.monotonic() - started
        answer.statistics = stream.statistics
        expected = "COMPLETE" if answer.solutions else "UNSATISFIABLE"
        answer.exhausted = not answer.error and stream.verdict == expected
        if "solveTime" in answer.statistics:
            early = answer.statistics["solveTime"] < 0.9 * seconds - self.overhead
            answer.gave_up = early and not (answer.exhausted or answer.error)
            overhead = max(0.0, answer.seconds - answer.statistics["solveTime"])
            self.quickest_start = min(self.quickest_start, overhead)
            self.overhead += 0.5 * (overhead - self.overhead)
        return answer

    def _command(
        self,
        query: Query,
        path: Path,
        seconds: float,
        limits: Limits,
        flags: Sequence[str],
        number: int,
    ) -> list[str | Path]:
        solver, features = self.solver, self.solver.features
        milliseconds = str(max(1, int(min(1000 * seconds, 2**31 - 1))))
        every = query.goal != "satisfy" and not limits.last_only
        command: list[str | Path]
        if solver.executable:
            command = [solver.executable, "-s", "-t", milliseconds, *flags, *["-a"] * every]
            if limits.failures and features.failure_limit_flag:
                command += [features.failure_limit_flag, str(limits.failures)]
            if query.model.float_objective and features.float_step_flag:
                command += [features.float_step_flag, str(query.model.float_step)]
        else:
            with solver.config.configuration() as name:
                command = [driver().executable, "--solver", name, "--time-limit", milliseconds]
            command += ["--solver-statistics", "--non-unique"]
            command += ["-i"] * (every and (solver.accepts("-a") or solver.accepts("-i")))
        if solver.accepts("-r"):
            command += ["-r", str(self.seed_for(number))]
        return [*command, *self._flags, path]

    def seed_for(self, call: int) -> int:
        """Never 0, which makes Chuffed pick a seed of its own."""
        return 1 + (self._seed * 1_000_003 + call) % (2**31 - 2)


def _read_solution(query: Query, block: str, call: int) -> Solution:
    model = query.model
    if block.count(";") < len(model.outputs) + len(query.shown):
        raise FlatZincError("a solution is incomplete", block)
    shown = {
        label: shown_integers(block, label, count)
        for label, count in query.shown.items()
        if label != "objective"
    }
    if query.value_bounds is not None:
        lows, highs = query.value_bounds
        if ((shown["values"] < lows) | (shown["values"] > highs)).any():
            raise FlatZincError("a solution has a value outside its domain", block)
    cost = model.sign * shown_objective(block) if model.optimises else 0.0
    return Solution(cost, shown, block, call=call)


def _fault(finished: Finished, stream: OutputStream) -> str | None:
    if finished.code is None:
        return None
    message = re.sub(r"(?m)^(%|Warning|WARNING).*\n?", "", finished.stderr).strip()[-600:]
    if finished.code:
        return f"the solver ended with status {finished.code}: {message}"
    if stream.verdict not in (None, "COMPLETE", "UNSATISFIABLE", "UNKNOWN"):
        return f"the solver reported {stream.verdict}: {message}"
    if stray := stream.stray_text:
        return f"the solver printed something unreadable: {stray[:120]!r}"
    return None
