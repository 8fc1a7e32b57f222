"""`cpoaco compare`: an experiment without a file of one's own."""

import argparse
import os
import shlex
from pathlib import Path
from typing import Any

from cpoaco.cli.console import AddCommand
from cpoaco.cli.experiments import add_redo, run_experiment
from cpoaco.clock import Deadline, parse_duration
from cpoaco.compiling.source import is_checker, is_model
from cpoaco.errors import InputError
from cpoaco.files import make_folder, read_bytes, write_atomically
from cpoaco.methods import DEFAULT_METHOD
from cpoaco.problems import READERS, model_path
from cpoaco.solvers.backend import Options
from cpoaco.solvers.catalogue import AUTO, all_solvers, find_solver
from cpoaco.solvers.probe import try_out


def register(command: AddCommand) -> None:
    parser = command("compare", "Compare the installed solvers and the default method on a model.")
    add = parser.add_argument
    add("model", metavar="MODEL", help="a .mzn file, or mkp, qap or mis")
    add("data", metavar="DATA", nargs="*", help="each file is an instance")
    summary = "another model of the same problem, to run on the same data; repeatable"
    add("--versus", action="append", default=[], metavar="MODEL", help=summary)
    add("--time-limit", default="10s", metavar="TIME", help="of each run (default 10s)")
    add("--seeds", type=int, default=3, metavar="N", help="(default 3)")
    add("--out", type=Path, metavar="DIR", help="where results go (default results/compare-MODEL)")
    add("--jobs", type=int, metavar="N", help="runs at once (default: one for each core)")
    summary = "a program of your own, as 'mine=python3 mine.py {model} {data} {seconds} {seed}'"
    add("--contender", action="append", default=[], metavar="NAME=COMMAND", help=summary)
    add_redo(parser)
    parser.set_defaults(run=_compare, scheduler=None, dry_run=False)


def _compare(options: argparse.Namespace) -> int:
    import yaml

    from cpoaco.report import write_report

    if options.seeds < 1:
        raise InputError(f"--seeds must be at least 1, not {options.seeds}")
    name = f"compare-{Path(options.model).stem}"
    instance = _instance([options.model, *options.versus], options.data)
    programs = [_program(each) for each in options.contender]
    solvers, on_source = _working_solvers()
    options.out = options.out or Path("results", name)
    config = {
        "name": name,
        "time_limit": parse_duration(options.time_limit),
        "seeds": options.seeds,
        "solvers": [{"name": AUTO, "solver": AUTO}, *solvers, *on_source, *programs],
        "instances": [instance],
        "methods": [
            {"method": DEFAULT_METHOD, "solvers": [AUTO]},
            {"method": "native", "solvers": [each["name"] for each in solvers]},
        ],
    }
    options.config = make_folder(options.out) / "compare.yaml"
    write_atomically(options.config, yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
    print(f"The config is {options.config}", flush=True)
    run_experiment(options)
    summary = write_report(options.out)
    print(f"\n{summary.brief}\nThe full report is {options.out / 'report.html'}")
    # That some solvers refuse the model is a result of the comparison; that all do is none.
    return 0 if summary.ranks else 1


def _instance(models: list[str], files: list[str]) -> dict[str, Any]:
    paths = [Path(each).absolute() for each in files]
    has_reader = any(model in READERS for model in models)
    for path in [*(model_path(model, () if has_reader else paths) for model in models), *paths]:
        read_bytes(path)
    shared = [path for path in paths if is_model(path) or is_checker(path)]
    located = [model if model in READERS else str(Path(model).absolute()) for model in models]
    if len(set(located)) < len(models):
        raise InputError("--versus: the same model is given twice")
    names = [Path(model).stem for model in models]
    if len(set(names)) < len(names):
        names = models
    entry = {
        "model": None if models[1:] else located[0],
        "formulations": dict(zip(names, located, strict=True)) if models[1:] else None,
        "data": [str(path) for path in paths if path not in shared],
        "shared_data": list(map(str, shared)),
    }
    return {key: value for key, value in entry.items() if value}


def _program(given: str) -> dict[str, Any]:
    """It will start in the folder of the results, so its files get their full paths."""
    name, _, command = given.partition("=")
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"--contender {given}: {error}") from None
    if not (name and words):
        raise InputError(f"--contender takes NAME=COMMAND, not '{given}'")
    full = [str(Path(w).absolute()) if os.path.isfile(w) else w for w in words]  # noqa: PTH113
    return {"name": name, "command": full}


def _working_solvers() -> tuple[list[dict[str, Any]], list[str]]:
    """Those that take FlatZinc, with their best ordinary settings, and those that take source."""
    entries, on_source = [], []
    for name in dict.fromkeys(solver.short_name for solver in all_solvers()):
        solver = find_solver(name)
        if solver.takes_source:
            on_source.append(name)
        elif not try_out(solver, Options(), Deadline.after(15)).error:
            flags = list(solver.features.free_search_flags)
            entries.append({"name": name, "solver": name} | ({"flags": flags} if flags else {}))
    return entries, on_source
