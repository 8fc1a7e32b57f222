"""`cpoaco solve`"""

import argparse
import json
import math
import shlex
import time

from cpoaco.api import solve
from cpoaco.cli.console import AddCommand, stop_on_signals, tell
from cpoaco.clock import parse_duration
from cpoaco.errors import InputError
from cpoaco.methods import DEFAULT_METHOD, METHODS, find_method
from cpoaco.result import Improvement, Result, Status

_SECONDS_BETWEEN_LINES = 0.1
_USUAL_START_SECONDS = 0.2


def register(command: AddCommand) -> None:
    parser = command("solve", "Solve one model.")
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .mzn file, or mkp, qap or mis")
    add("data", metavar="DATA", nargs="*", help=".dzn, .json, or a shipped model's own format")
    add("--index", type=int, metavar="K", help="the instance in a file of several (default 0)")
    add("--method", default=DEFAULT_METHOD, help=f"{', '.join(METHODS)} (default %(default)s)")
    add(
        "--solver",
        help="auto, a name, an id or a .msc file (default auto for aco-lns, else gecode)",
    )
    add("--time-limit", default="30s", metavar="TIME", help="such as 90, 500ms or 2m (default 30s)")
    add("--seed", type=int, default=0, metavar="N", help="of the random choices (default 0)")
    add("--workers", metavar="N", help="the cores to use, for aco-lns (default 1)")
    add("--variables", metavar="A,B", help="the variables that ants decide")
    add(
        "--set",
        action="extend",
        nargs="+",
        default=[],
        metavar="KEY=VALUE",
        help="parameters of the method",
    )
    add("--solver-flags", default="", metavar="FLAGS", help="passed on: --solver-flags='-p 2'")
    add("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    try:
        solver_flags = shlex.split(options.solver_flags)
    except ValueError as error:
        raise InputError(f"--solver-flags: {error}") from None
    with stop_on_signals() as stop:
        result = solve(
            options.model,
            options.data,
            index=options.index,
            method=options.method,
            solver=options.solver,
            time_limit=_time_left(parse_duration(options.time_limit)),
            seed=options.seed,
            parameters=_parameters(options),
            variables=options.variables or (),
            solver_flags=solver_flags,
            on_solution=_Progress(),
            on_note=lambda note: tell(f"note: {note}"),
            stop=stop,
        )
        print(result.to_json() if options.json else _text(result), flush=True)
    return 0


def _time_left(limit: float) -> float:
    """A slow start of Python counts towards the limit, but takes at most a tenth of it."""
    return limit - min(max(0.0, time.thread_time() - _USUAL_START_SECONDS), limit / 10)


def _parameters(options: argparse.Namespace) -> dict[str, str]:
    if options.workers is not None and not hasattr(
        find_method(options.method).parameters, "workers"
    ):
        raise InputError(f"--workers is for aco-lns; {options.method} runs on one core")
    parameters = {} if options.workers is None else {"workers": options.workers}
    for setting in options.set:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not '{setting}'")
        parameters[key.strip()] = value
    return parameters


class _Progress:
    def __init__(self) -> None:
        self._last = -math.inf

    def __call__(self, found: Improvement) -> None:
        if found.seconds - self._last >= _SECONDS_BETWEEN_LINES:
            self._last = found.seconds
            what = "a solution" if found.objective is None else f"objective {found.objective}"
            what += _bound(found.objective, found.bound)
            tell(f"{found.seconds:7.2f} s  {what}")


def _bound(objective: float | None, bound: float | None) -> str:
    if bound is None:
        return ""
    if objective is None:
        return f", bound {bound}"
    gap = abs(objective - bound) / (max(abs(objective), abs(bound)) or 1)
    return f", bound {bound}, gap {gap:.2%}"


def _text(result: Result) -> str:
    variables = (
        f"{name} = {json.dumps(value)};" for name, value in (result.solution or {}).items()
    )
    lines = [result.output.rstrip("\n")] if result.output.strip() else list(variables)
    objective = "" if result.objective is None else f", objective {result.objective}"
    if result.status != Status.OPTIMAL:
        objective += _bound(result.objective, result.bound)
    return "\n".join([*lines, f"% {result.status}{objective}, {result.seconds:.2f} s"])
