"""What `cpoaco solve` prints: progress, solutions as they come, and the result."""

import json
import math
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from cpoaco.cli.console import tell
from cpoaco.errors import CpoacoError
from cpoaco.files import write_atomically
from cpoaco.json_numbers import without_exponents
from cpoaco.result import Improvement, Result, Status, relative_gap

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
            bound = _bound(found.objective, found.bound)
            if found._domain_only and found.objective is not None:
                bound = ", no bound yet"
            tell(f"{found.seconds:7.2f} s  {what}{bound}")


class Stream:
    """Prints each solution, and the verdict, as MiniZinc does."""

    def __init__(self, as_json: bool = False, most: int | None = None) -> None:
        self._as_json = as_json
        self._left = most or math.inf
        self._last: tuple[float | None, str, object] | None = None

    def __call__(self, found: Improvement | Result) -> None:
        text = solution_text(found, self._as_json)
        # Two of all solutions may print alike.
        latest = found.objective, text, found.solution if found.objective is None else None
        if latest != self._last and self._left:
            self._last, self._left = latest, self._left - 1
            print(f"{text}{SEPARATOR}", flush=True)

    def finish(self, result: Result) -> None:
        # The check may have dropped the last solution for an earlier one.
        if result.solution is not None and "all_solutions" not in result.stats:
            self(result)
        print(_answers(result), end="")
        status = Status.OPTIMAL if result.stats.get("all_solutions") else result.status
        if status in VERDICTS:
            print(VERDICTS[status], flush=True)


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


def solution_text(found: Improvement | Result, as_json: bool = False) -> str:
    if as_json and found.solution is not None:
        return without_exponents(json.dumps(found.solution, indent=2)) + "\n"
    if found.output.strip():
        return found.output.rstrip("\n") + "\n"
    return "".join(
        f"{name} = {json.dumps(value)};\n" for name, value in (found.solution or {}).items()
    )


def text(result: Result, as_json: bool = False) -> str:
    return f"{solution_text(result, as_json)}{_answers(result)}% {verdict(result)}"


def _answers(result: Result) -> str:
    """What a planner has asked for. As comments, they leave the text a start for another run."""
    lines = []
    for word, points in (("point", result.front), ("alternative", result.alternatives)):
        for number, point in enumerate(points or (), 1):
            values = point.get("objectives") or [point["objective"]]
            shown = ", ".join(str(value) for value in values if value is not None)
            label = "objectives" if len(values) > 1 else "objective"
            lines.append(f"{word} {number}: {label} {shown}" if shown else f"{word} {number}")
            lines += [f"  {line}" for line in result.stats["outputs"][number - 1].splitlines()]
    if result.changes is not None:
        lines.append(_counted(result.changes, "change"))
    for change in result.stats.get("changed", ()):
        index = f"[{', '.join(map(str, change['index']))}]" if change["index"] else ""
        old, new = (
            own if isinstance(own, str) else json.dumps(own)
            for own in (change["from"], change["to"])
        )
        lines.append(f"  {change['variable']}{index}: {old} -> {new}")
    if len(result.objectives or ()) > 1:
        lines.append(f"objectives {', '.join(map(str, result.objectives or ()))}")
    if result.nearest:
        count = len(result.nearest["broken"])
        lines.append(f"no solution; the nearest plan breaks {_counted(count, 'rule')}")
        lines += map(rule_line, result.nearest["broken"])
        plan = replace(
            result, solution=result.nearest["solution"], output=result.stats["nearest_output"]
        )
        lines += solution_text(plan).splitlines()
    return "".join(f"% {line}\n" for line in lines)


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def rule_line(rule: dict[str, Any]) -> str:
    place = rule["file"] if rule["line"] is None else f"{rule['file']}:{rule['line']}"
    values = ", ".join(f"{name} = {value}" for name, value in rule["values"].items())
    what = f'"{rule["name"]}"' if rule["name"] else rule["text"]
    what = "" if place.endswith(f" '{what}'") else what
    return "  " + "  ".join(filter(None, (place, what, values)))


def verdict(result: Result) -> str:
    objective = "" if result.objective is None else f", objective {result.objective}"
    if result.status != Status.OPTIMAL:
        objective += _bound(result.objective, result.bound)
    early = f", stopped by --{result.stop_reason}" if result.stop_reason in ("gap", "stall") else ""
    return f"{result.status}{objective}{early}, {result.seconds:.2f} s"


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
    return "".join([*lines, *subsolver_table(result)]) + "%%%mzn-stat-end"


def subsolver_table(result: Result) -> list[str]:
    if not (rows := result.stats.get("players")):
        return []
    lines = [f"% {'subsolver':<24}{'seconds':>8}{'solutions':>11}{'bounds':>8}\n"]
    for name, own in sorted(rows.items(), key=lambda row: -row[1]["seconds"]):
        lines.append(
            f"% {name:<24}{own['seconds']:>8.2f}{own['solutions']:>11}{own['bounds']:>8}\n"
        )
    return lines


def _bound(objective: float | None, bound: float | None) -> str:
    if bound is None:
        return ""
    if objective is None:
        return f", bound {bound}"
    return f", bound {bound}, gap {relative_gap(objective, bound):.2%}"
