"""Judging what a contender's program has printed: each solution against the model."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start, read_start
from cpoaco.errors import CpoacoError, InputError
from cpoaco.experiment.programs import Printed
from cpoaco.experiment.store import FAILED
from cpoaco.methods import DEFAULT_METHOD
from cpoaco.planning.distance import distance
from cpoaco.planning.expressions import adding, solve_item
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Result, Status
from cpoaco.run import Run, Settings
from cpoaco.solvers.catalogue import AUTO, whole_library
from cpoaco.source.outline import code_of

# The checks follow the run. No new one starts after this long plus half the time limit.
_CHECKING_SECONDS = 15
_ONE_CHECK_SECONDS = 12
# With these, a value would be a variable for our own solver to fill in.
_OPEN = re.compile(r"\b(?:_|var|any)\b")
_ORIGIN = "the solution"


def judge(printed: Printed, source: Source, time_limit: float) -> dict[str, Any]:
    """The outcome of the run. Its status is never a proof, whatever the program claims."""
    deadline = Deadline.after(_CHECKING_SECONDS + time_limit / 2)
    texts, passed, reasons = list(printed.solutions), list[tuple[float, Result]](), list[str]()
    with Workspace() as workspace:
        referee = _Referee(source, workspace, deadline)
        for at in _spread(len(texts)):
            if deadline.expired:
                break
            try:
                passed.append((printed.solutions[texts[at]], referee.check(texts[at])))
            except CpoacoError as error:
                reasons.append(" ".join(str(error).split())[:300])
    notes = [printed.fault] if printed.fault else []
    if reasons:
        notes.append(f"{len(reasons)} of its solutions failed the check: {reasons[0]}")
    if unchecked := len(texts) - len(passed) - len(reasons):
        notes.append(f"there was no time to check {unchecked} of its solutions; they do not count")
    direction = -1 if referee.goal == "maximize" else 1
    trace, best = [], None
    for seconds, found in sorted(passed, key=lambda timed: timed[0]):
        if best is None or direction * ((found.objective or 0) - (best.objective or 0)) < 0:
            best = found
            if found.objective is not None:
                trace.append([round(seconds, 4), found.objective])
    stats = {"goal": referee.goal, "notes": notes, "claim": printed.claim, "rejected": len(reasons)}
    outcome = {"status": "unknown", "stats": stats, "trace": trace, "seconds": printed.seconds}
    if best:
        values = json.loads(best.to_json())["solution"]
        return outcome | {"status": "feasible", "objective": best.objective, "solution": values}
    if printed.fault:
        return outcome | {"status": FAILED, "error": printed.fault}
    return outcome


def _spread(count: int) -> Iterator[int]:
    """The last, which should be the best, and then ever more closely through all before it."""
    steps = [1 << power for power in range(count.bit_length(), -1, -1)]
    ends = [count - 1, 0] if count else []
    return iter(dict.fromkeys(ends + [at for step in steps for at in range(count - 1, -1, -step)]))


class _Referee:
    def __init__(self, source: Source, workspace: Workspace, deadline: Deadline) -> None:
        self._source = source
        self._workspace = workspace
        interface = Compiler(workspace, whole_library(), source).interface(deadline)
        self.goal = {"min": "minimize", "max": "maximize"}.get(interface["method"], "satisfy")
        self._variables = set(interface["output"])
        item = solve_item(source)
        self._objective = code_of(item.objective).strip() if item else ""
        # Sets of names that have once been seen to fix all the others.
        self._sufficient: list[set[str]] = []

    def check(self, text: str) -> Result:
        """Raises unless it is a solution. What the model defines is computed, and not read."""
        path = self._workspace.write(".dzn", text)
        try:
            values = read_start(path).values
        except InputError as error:
            raise InputError(str(error).replace(str(path), _ORIGIN)) from None
        values = {name: value for name, value in values.items() if name in self._variables}
        if not values or any(_OPEN.search(code_of(value)) for value, _ in values.values()):
            raise InputError("it does not give the values of the model's variables")
        start = Start(_ORIGIN, values)
        pinned = adding(self._source, _ORIGIN, f"constraint {distance(start)} = 0;")
        result = _solve(pinned, start)
        if result.solution is None:
            refuted = result.status == Status.UNSATISFIABLE
            raise InputError("it breaks a constraint" if refuted else "its check took too long")
        self._require_whole(pinned, start, result.solution)
        return result

    def _require_whole(self, pinned: Source, start: Start, found: Mapping[str, Any]) -> None:
        """Else our own solver would do the program's work."""
        missing = self._variables & found.keys() - start.values.keys() - {self._objective}
        if not missing or set(start.values) in self._sufficient:
            return
        rest = distance(read_start({name: found[name] for name in missing}))
        other = replace(
            adding(pinned, _ORIGIN, f"constraint {rest} > 0;"), goal=(_ORIGIN, "satisfy")
        )
        if _solve(other, start).status != Status.UNSATISFIABLE:
            raise InputError(f"it leaves open: {', '.join(sorted(missing))}")
        self._sufficient.append(set(start.values))


def _solve(source: Source, start: Start) -> Result:
    return Run(source, Settings(DEFAULT_METHOD, AUTO, _ONE_CHECK_SECONDS, 0), start=start).solve()
