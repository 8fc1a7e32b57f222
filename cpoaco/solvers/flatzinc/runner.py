"""One call of the solver on a query. Whatever goes wrong in it costs that call only."""

import math
import re
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from cpoaco.clock import Deadline
from cpoaco.compiling.installation import driver
from cpoaco.errors import SolverError
from cpoaco.model.printed import OutputStream
from cpoaco.model.syntax import FlatZincError
from cpoaco.processes.workspace import Finished, Workspace
from cpoaco.solvers.answer import Answer, Pace
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.flatzinc.query import Query
from cpoaco.solvers.request import Limits


class Runner:
    def __init__(self, workspace: Workspace, solver: Solver, flags: Sequence[str] = ()) -> None:
        self._workspace = workspace
        self._solver = solver
        self._flags = flags

    def call(
        self,
        query: Query,
        deadline: Deadline,
        limits: Limits,
        flags: Sequence[str],
        seed: int,
        pace: Pace,
        on_block: Callable[[str], None],
    ) -> Answer:
        """Each solution goes to `on_block` as the solver printed it; the answer has none."""
        started, answer, stream = deadline.worked_seconds(), Answer(), OutputStream()
        enough_at, solved = math.inf, False

        def read(piece: str) -> bool:
            nonlocal enough_at, solved
            for block in stream.feed(piece):
                pace.saw_start(deadline.worked_seconds() - started)
                if limits.enough is not None:
                    enough_at = min(enough_at, time.monotonic() + limits.enough)
                if block.count(";") < len(query.model.outputs) + len(query.shown):
                    raise FlatZincError("a solution is incomplete", block)
                on_block(block)
                solved = True
            return time.monotonic() >= enough_at

        seconds = min(limits.seconds or deadline.remaining, deadline.remaining)
        patience = deadline.or_after_working(seconds + pace.grace)
        path = self._workspace.path(".fzn")
        try:
            self._workspace.fill(path, str(query))
            command = self._command(query, path, seconds, limits, flags, seed)
            finished = self._workspace.run(command, patience, read)
            answer.hung = patience.expired and not deadline.expired
            answer.error = None if answer.hung else _fault(finished, stream)
        except SolverError as error:
            answer.error = str(error)
        finally:
            path.unlink(missing_ok=True)
        answer.seconds = deadline.worked_seconds() - started
        answer.statistics = stream.statistics
        expected = "COMPLETE" if solved else "UNSATISFIABLE"
        answer.exhausted = not answer.error and stream.verdict == expected
        if answer.hung and not solved:
            pace.saw_overhead(answer.seconds)
        if "solveTime" in answer.statistics:
            early = answer.statistics["solveTime"] < 0.9 * seconds - pace.overhead
            answer.gave_up = early and not (answer.exhausted or answer.error)
            if not deadline.gate:
                pace.saw_overhead(max(0.0, answer.seconds - answer.statistics["solveTime"]))
        return answer

    def _command(
        self,
        query: Query,
        path: Path,
        seconds: float,
        limits: Limits,
        flags: Sequence[str],
        seed: int,
    ) -> list[str | Path]:
        solver, features = self._solver, self._solver.features
        milliseconds = str(max(1, int(min(1000 * seconds, 2**31 - 1))))
        every = query.goal != "satisfy" or query.enumerates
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
            # Up to 2.9.2, MiniZinc ignores -i when its input is FlatZinc.
            command += [flag for flag in ("-a", "-i") if every and solver.accepts(flag)][:1]
        if solver.accepts("-r"):
            command += ["-r", str(seed)]
        return [*command, *self._flags, path]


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
