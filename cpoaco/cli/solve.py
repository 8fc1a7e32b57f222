"""`cpoaco solve`"""

import argparse
import contextlib
import os
import shlex
import threading
import time
from collections.abc import Callable
from pathlib import Path

from cpoaco.api import solve
from cpoaco.cli import printing
from cpoaco.cli.console import AddCommand, stop_on_signals, tell
from cpoaco.clock import parse_duration
from cpoaco.compiling.source import is_model
from cpoaco.errors import InputError
from cpoaco.methods import DEFAULT_METHOD, METHODS, find_method
from cpoaco.problems import READERS
from cpoaco.result import Improvement, Result

_USUAL_START_SECONDS = 0.2


def register(command: AddCommand) -> None:
    parser = command("solve", "Solve one model.")
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .mzn file, or mkp, qap or mis")
    add("data", metavar="FILE", nargs="*", help="data, further models and solution checkers")
    add("-d", "--data", dest="more_data", action="append", default=[], metavar="FILE", help="data")
    add("-D", "--cmdline-data", action="append", default=[], metavar="TEXT", help="data, as n=3")
    add("-I", "--search-dir", action="append", default=[], metavar="DIR", help="for includes")
    add("--index", type=int, metavar="K", help="the instance in a file of several (default 0)")
    add("--start", metavar="FILE", help="a --json result, or data with some of the variables")
    add("--method", default=DEFAULT_METHOD, help=f"{', '.join(METHODS)} (default %(default)s)")
    add(
        "--solver",
        help="auto, a name, an id or a .msc file (default auto for aco-lns, else gecode)",
    )
    add("--time-limit", default="30s", metavar="TIME", help="such as 90, 500ms or 2m (default 30s)")
    add("-r", "--seed", "--random-seed", type=int, default=0, metavar="N", help="(default 0)")
    add("-p", "--workers", "--parallel", metavar="N", help="cores, for aco-lns (default 1)")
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
    each = ("-a", "-i", "--all-solutions", "--intermediate", "--intermediate-solutions")
    add(*each, dest="each", action="store_true", help="print each improving solution")
    add("-s", "--statistics", action="store_true", help="print statistics")
    add("-o", "--output-to-file", type=Path, metavar="FILE", help="keep the best solution there")
    add("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    if options.each and options.json and not options.output_to_file:
        raise InputError("-a prints solutions as text, so --json needs -o FILE beside it")
    stream = printing.Stream() if options.each else None
    file = _best_file(options) if options.output_to_file else None
    with stop_on_signals() as stop:
        listeners = [each for each in (printing.Progress(), file, stream) if each]

        def announce(found: Improvement) -> None:
            for listener in listeners:
                listener(found)

        with file or contextlib.nullcontext():
            result = _solve(options, announce, stop)
        if stream:
            stream.finish(result)
        elif not file:
            print(result.to_json() if options.json else printing.text(result), flush=True)
        if options.statistics:
            (tell if options.json else print)(printing.statistics(result))
        if file:
            _write_result(file, result, options)
            tell(printing.verdict(result))
    return 0


def _best_file(options: argparse.Namespace) -> printing.BestFile:
    path = options.output_to_file
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot write a file there")
    if path.resolve() in (Path(each).resolve() for each in _files(options)):
        raise InputError(f"{path}: -o would overwrite an input")
    return printing.BestFile(path, options.json)


def _write_result(file: printing.BestFile, result: Result, options: argparse.Namespace) -> None:
    path = options.output_to_file
    if (
        result.solution is None
        and options.start
        and Path(options.start).resolve() == path.resolve()
    ):
        tell(f"note: the result is {result.status}, so {path} keeps the start")
        return
    try:
        file.write(result)
    except InputError:
        print(result.to_json() if options.json else printing.text(result), flush=True)
        raise


def _files(options: argparse.Namespace) -> list[str]:
    """The model first: MiniZinc takes its files in any order."""
    files = [options.model, *options.data, *options.more_data]
    first = next((each for each in files if each in READERS or is_model(Path(each))), files[0])
    files.remove(first)
    return [first, *files]


def _solve(
    options: argparse.Namespace, on_solution: Callable[[Improvement], None], stop: threading.Event
) -> Result:
    try:
        solver_flags = shlex.split(options.solver_flags)
    except ValueError as error:
        raise InputError(f"--solver-flags: {error}") from None
    model, *data = _files(options)
    return solve(
        model,
        data,
        index=options.index,
        method=options.method,
        solver=options.solver,
        time_limit=_time_left(parse_duration(options.time_limit)),
        seed=options.seed,
        parameters=parameters_of(options.method, options.workers, options.set),
        variables=options.variables or (),
        solver_flags=solver_flags,
        on_solution=on_solution,
        on_note=lambda note: tell(f"note: {note}"),
        on_message=tell,
        stop=stop,
        start=options.start,
        include=options.search_dir,
        definitions=options.cmdline_data,
    )


def _time_left(limit: float) -> float:
    """A slow start of Python counts towards the limit, but takes at most a tenth of it."""
    return limit - min(max(0.0, time.thread_time() - _USUAL_START_SECONDS), limit / 10)


def parameters_of(method: str, workers: str | None, settings: list[str]) -> dict[str, str]:
    parameters = {}
    if hasattr(find_method(method).parameters, "workers"):
        parameters = {} if workers is None else {"workers": workers}
    elif workers not in (None, "1"):
        raise InputError(f"--workers is for aco-lns; {method} runs on one core")
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not '{setting}'")
        parameters[key.strip()] = value
    return parameters
