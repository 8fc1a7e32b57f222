"""What `cpoaco solve` prints: progress, solutions as they come, and the result."""

import json
import math
import threading
from pathlib import Path
from typing import Self

from cpoaco.cli.console import tell
from cpoaco.errors import CpoacoError
from cpoaco.files import write_atomically
from cpoaco.result import Improvement, Result, Status

SEPARATOR = "----------"
VERDICTS = {
    Status.OPTIMAL: "==========",
    Status.UNSATISFIABLE: "=====UNSATISFIABLE=====",
    Status.UNKNOWN: "=====UNKNOWN=====",
}
_SECONDS_BETWEEN_LINES = 0.1
_SECONDS_BETWEEN_WRITES = 0.05


class Progress:
    def __init__(self) -> None:
        self._last = -math.inf

    def __call__(self, found: Improvement) -> None:
        if found.seconds - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = found.seconds
            what = "a solution" if found.objective is None else f"objective {found.objective}"
            tell(f"{found.seconds:7.2f} s  {what}{_bound(found.objective, found.bound)}")


class Stream:
    """Prints each solution, and the verdict, as MiniZinc does."""

    def __init__(self) -> None:
        self._last: tuple[float | None, str] | None = None

    def __call__(self, found: Improvement | Result) -> None:
        if (latest := (found.objective, solution_text(found))) != self._last:
            self._last = latest
            print(f"{latest[1]}{SEPARATOR}", flush=True)

    def finish(self, result: Result) -> None:
        # The check may have dropped the last solution for an earlier one.
        if result.solution is not None:
            self(result)
        if result.status in VERDICTS:
            print(VERDICTS[result.status], flush=True)


class BestFile:
    """Keeps the best solution so far in a file, from a thread, so that the search never waits."""

    def __init__(self, path: Path, as_json: bool) -> None:
        self._path = path
        self._as_json = as_json
        self._latest: Improvement | None = None
        self._trace: list[tuple[float, float]] = []
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._keep_writing)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def __call__(self, found: Improvement) -> None:
        self._latest = found

    def write(self, result: Result) -> None:
        write_atomically(self._path, (result.to_json() if self._as_json else text(result)) + "\n")

    def _keep_writing(self) -> None:
        written = None
        while not self._done.wait(_SECONDS_BETWEEN_WRITES):
            if (found := self._latest) is None or found is written:
                continue
            written = found
            if found.objective is not None:
                self._trace.append((round(found.seconds, 4), found.objective))
            try:
                known = found.objective, found.solution, found.seconds, self._trace
                self.write(Result(Status.FEASIBLE, *known, {}, found.output, bound=found.bound))
            except CpoacoError as error:
                tell(f"note: {error}")


def solution_text(found: Improvement | Result) -> str:
    if found.output.strip():
        return found.output.rstrip("\n") + "\n"
    return "".join(
        f"{name} = {json.dumps(each)};\n" for name, each in (found.solution or {}).items()
    )


def text(result: Result) -> str:
    return f"{solution_text(result)}% {verdict(result)}"


def verdict(result: Result) -> str:
    objective = "" if result.objective is None else f", objective {result.objective}"
    if result.status != Status.OPTIMAL:
        objective += _bound(result.objective, result.bound)
    return f"{result.status}{objective}, {result.seconds:.2f} s"


def statistics(result: Result) -> str:
    """In MiniZinc's form, and under its names where it has one."""
    stats = {
        "objective": result.objective,
        "objectiveBound": result.bound,
        "flatTime": result.stats.get("compile_seconds"),
        "solveTime": result.seconds,
        "solutions": len(result.trace) or int(result.solution is not None),
        **{name: result.stats.get(name) for name in ("ants", "cycles", "calls", "solver")},
    }
    lines = [f"%%%mzn-stat: {k}={json.dumps(v)}\n" for k, v in stats.items() if v is not None]
    return "".join([*lines, *_subsolver_table(result)]) + "%%%mzn-stat-end"


def _subsolver_table(result: Result) -> list[str]:
    if not (rows := result.stats.get("players")):
        return []
    lines = [f"% {'subsolver':<22}{'seconds':>8}{'solutions':>11}{'bounds':>8}\n"]
    for name, own in sorted(rows.items(), key=lambda row: -row[1]["seconds"]):
        lines.append(
            f"% {name:<22}{own['seconds']:>8.2f}{own['solutions']:>11}{own['bounds']:>8}\n"
        )
    return lines


def _bound(objective: float | None, bound: float | None) -> str:
    if bound is None:
        return ""
    if objective is None:
        return f", bound {bound}"
    gap = abs(objective - bound) / (max(abs(objective), abs(bound)) or 1)
    return f", bound {bound}, gap {gap:.2%}"
