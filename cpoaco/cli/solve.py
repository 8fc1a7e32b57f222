"""`cpoaco solve`"""

import argparse
import contextlib
import math
import os
import shlex
import sys
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from cpoaco.api import solve
from cpoaco.cli import printing
from cpoaco.cli.console import AddCommand, stop_on_signals, tell
from cpoaco.clock import parse_duration
from cpoaco.compiling.source import is_model
from cpoaco.errors import CpoacoError, InputError
from cpoaco.exporting import check_export
from cpoaco.methods import DEFAULT_METHOD, METHODS, find_method
from cpoaco.methods.aco_lns.parameters import MOST_WORKERS
from cpoaco.problems import READERS
from cpoaco.processes.container import available_cores
from cpoaco.result import Improvement, Result, Status

_USUAL_START_SECONDS = 0.2
_PASSED_ON = (
    *("objectives", "pareto", "stay_close", "alternatives", "within"),
    *("gap", "target", "stall", "free_search", "best_effort"),
)


def register(command: AddCommand) -> None:
    parser = command("solve", "Solve one model.")
    add = parser.add_argument
    add_model_arguments(parser)
    add("--method", default=DEFAULT_METHOD, help=f"{', '.join(METHODS)} (default %(default)s)")
    add(
        "--solver",
        help="auto, a name, an id or a .msc file (default auto for aco-lns, else gecode)",
    )
    limits = parser.add_mutually_exclusive_group().add_argument
    limits("--time-limit", metavar="TIME", help="such as 90, 500ms or 2m (default 30s)")
    limits(
        "-t", dest="milliseconds", metavar="MS", help="the same in milliseconds, as for minizinc"
    )
    add("-r", "--seed", "--random-seed", type=int, default=0, metavar="N", help="(default 0)")
    add("-p", "--workers", "--parallel", metavar="N", help="cores or auto, for aco-lns (default 1)")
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
    add("-a", "--all-solutions", action="store_true", help="print each improving solution, or all")
    spellings = ("-i", "--intermediate", "--intermediate-solutions")
    add(*spellings, dest="each", action="store_true", help="print each improving solution")
    add("-n", "--num-solutions", type=int, metavar="N", help="print so many solutions, and stop")
    add("-f", "--free-search", action="store_true", help="ignore the model's search annotation")
    add("-v", "--verbose", action="store_true", help="tell how the subsolvers shared the time")
    add("--output-mode", choices=("item", "dzn", "json"), default="item", help="(default item)")
    add("-s", "--statistics", action="store_true", help="print statistics")
    add("-o", "--output-to-file", type=Path, metavar="FILE", help="keep the best solution there")
    add(
        "--export",
        action="append",
        default=[],
        type=Path,
        metavar="PATH",
        help="write the plan there, in the form that the ending names; may be repeated",
    )
    add("--json", action="store_true", help="print one JSON object")
    add = parser.add_argument_group("a planner's questions").add_argument
    for sense in ("minimize", "maximize"):
        add(
            f"--{sense}",
            dest="objectives",
            action="append",
            default=[],
            type=partial(_objective, sense),
            metavar="EXPR",
            help="in place of the model's objective; several rank in their order",
        )
    add("--pareto", action="store_true", help="all best compromises between the objectives")
    add("--stay-close", action="store_true", help="change as few values of --start as possible")
    add("--alternatives", type=int, metavar="N", help="up to N plans that differ most")
    add("--within", metavar="PERCENT", help="how much worse an alternative may be (default 5)")
    add("--best-effort", action="store_true", help="without a solution, give the nearest plan")
    add("--gap", metavar="PERCENT", help="stop at this gap to the bound")
    add("--target", metavar="VALUE", help="stop at this objective, or a better one")
    add("--stall", metavar="DURATION", help="stop after so long without a better solution")
    parser.set_defaults(run=_run)


def _objective(sense: str, text: str) -> tuple[str, str]:
    return sense, text


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .mzn file, or mkp, qap or mis")
    add("data", metavar="FILE", nargs="*", help="data (.dzn, .json, .xlsx, .csv), models, checkers")
    add("-d", "--data", dest="more_data", action="append", default=[], metavar="FILE", help="data")
    add("-D", "--cmdline-data", action="append", default=[], metavar="TEXT", help="data, as n=3")
    add("-I", "--search-dir", action="append", default=[], metavar="DIR", help="for includes")
    add("--index", type=int, metavar="K", help="the instance in a file of several (default 0)")


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    add = parser.add_argument
    add("--start", metavar="FILE", help="a --json result, an exported plan, or some variables")
    add("--constraint", action="append", default=[], metavar="EXPR", help="a further constraint")


def source_arguments(options: argparse.Namespace) -> dict[str, Any]:
    model, *data = _files(options)
    given = {"model": model, "data": data, "include": options.search_dir, "index": options.index}
    return given | {"definitions": options.cmdline_data}


def model_arguments(options: argparse.Namespace) -> dict[str, Any]:
    return source_arguments(options) | {"start": options.start, "constraint": options.constraint}


def _run(options: argparse.Namespace) -> int:
    if (options.each or options.all_solutions) and options.json and not options.output_to_file:
        raise InputError("-a prints solutions as text, so --json needs -o FILE beside it")
    if options.num_solutions is not None and options.num_solutions < 0:
        raise InputError(f"-n must be at least 0, not {options.num_solutions}")
    as_json = options.output_mode == "json"
    counted = options.num_solutions is not None and not options.json
    streams = options.each or options.all_solutions or counted
    stream = printing.Stream(as_json, options.num_solutions) if streams else None
    file = _best_file(options) if options.output_to_file else None
    _check_exports(options)
    with stop_on_signals() as stop:
        listeners = [listener for listener in (printing.Progress(), file, stream) if listener]

        def announce(found: Improvement) -> None:
            for listener in listeners:
                listener(found)

        with file or contextlib.nullcontext():
            result = _solve(options, announce, stop)
        if stream:
            stream.finish(result)
        elif not file:
            print(result.to_json() if options.json else printing.text(result, as_json), flush=True)
        if result.status == Status.UNSATISFIABLE:
            tell("note: `cpoaco explain`, with the same files, tells which constraints conflict")
        if options.verbose:
            tell("".join(printing.subsolver_table(result)).rstrip())
        if options.statistics:
            # Standard output has to stay one JSON object.
            show = tell if options.json else print
            show(printing.statistics(result))
        if file:
            _write_result(file, result, options)
            tell(printing.verdict(result))
    return _export(result, options.export)


def _check_exports(options: argparse.Namespace) -> None:
    kept = options.output_to_file
    for path in options.export:
        check_export(path, [Path(file) for file in _files(options)])
        if kept and kept.resolve() == path.resolve():
            raise InputError(f"{path}: --export would overwrite the file of -o")


def _export(result: Result, paths: list[Path]) -> int:
    """The exit status. The solution is out by now, and one failure stops no other export."""
    status = 0
    sys.stdout.flush()
    for path in paths:
        try:
            result.export(path)
        except CpoacoError as error:
            tell(f"cpoaco: the export failed: {error}")
            status = 1
        else:
            tell(f"wrote {path}")
    return status


def _best_file(options: argparse.Namespace) -> printing.BestFile:
    path = options.output_to_file
    if path.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot write a file there")
    if path.resolve() in (Path(file).resolve() for file in _files(options)):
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
    first = next((file for file in files if file in READERS or is_model(Path(file))), files[0])
    files.remove(first)
    return [first, *files]


def _solve(
    options: argparse.Namespace, on_solution: Callable[[Improvement], None], stop: threading.Event
) -> Result:
    try:
        solver_flags = shlex.split(options.solver_flags)
    except ValueError as error:
        raise InputError(f"--solver-flags: {error}") from None
    limit = f"{options.milliseconds}ms" if options.milliseconds else options.time_limit or "30s"
    # As in MiniZinc, -n 0 asks for all.
    counted = options.all_solutions or options.num_solutions is not None
    return solve(
        **model_arguments(options),
        **{name: getattr(options, name) for name in _PASSED_ON},
        _solutions=(options.num_solutions or math.inf) if counted else None,
        _plain_output=options.output_mode == "dzn",
        method=options.method,
        solver=options.solver,
        time_limit=_time_left(parse_duration(limit)),
        seed=options.seed,
        parameters=parameters_of(options.method, options.workers, options.set),
        variables=options.variables or (),
        solver_flags=solver_flags,
        on_solution=on_solution,
        on_note=lambda note: tell(f"note: {note}"),
        on_message=tell,
        stop=stop,
    )


def _time_left(limit: float) -> float:
    """A slow start of Python counts towards the limit, but takes at most a tenth of it."""
    return limit - min(max(0.0, time.thread_time() - _USUAL_START_SECONDS), limit / 10)


def parameters_of(method: str, workers: str | None, settings: list[str]) -> dict[str, str]:
    parameters = {}
    if hasattr(find_method(method).parameters, "workers"):
        if workers == "auto":
            workers = str(min(available_cores(), MOST_WORKERS))
        parameters = {} if workers is None else {"workers": workers}
    elif workers not in (None, "1", "auto"):
        raise InputError(f"--workers is for aco-lns; {method} runs on one core")
    for setting in settings:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not '{setting}'")
        parameters[key.strip()] = value
    return parameters
