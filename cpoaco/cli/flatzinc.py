"""The command line of a FlatZinc solver, as MiniZinc calls cpoaco once it is registered."""

import argparse
import tempfile
import threading
import time
from dataclasses import fields
from pathlib import Path

from cpoaco.cli import printing
from cpoaco.cli.console import guarded, stop_on_signals, tell
from cpoaco.cli.solve import parameters_of
from cpoaco.compiling.source import Source
from cpoaco.files import read_text
from cpoaco.methods import DEFAULT_METHOD, find_method
from cpoaco.plugin.unflattening import as_minizinc
from cpoaco.result import Improvement, Result
from cpoaco.run import Hooks, Run, Settings

# Without a limit it goes on until a proof or a signal, as any solver would, but at most a day.
_NO_LIMIT = 24 * 3600
_PARAMETERS = ("trails", "local_search", "ants", "alpha", "beta", "rho")


def main() -> int:
    parser = argparse.ArgumentParser(prog="fzn-cpoaco", allow_abbrev=False)
    add = parser.add_argument
    add("flatzinc", type=Path)
    add("-a", "-i", dest="each", action="store_true")
    for flag in ("-s", "-f", "-v"):
        add(flag, action="store_true")
    add("-t", type=float)
    add("-r", type=int, default=0)
    add("-p")
    add("--method", default=DEFAULT_METHOD)
    add("--use")
    add("--set", default="")
    for name in _PARAMETERS:
        add(f"--{name.replace('_', '-')}")
    return guarded(lambda: _solve(parser.parse_args()))


def _settings(options: argparse.Namespace) -> Settings:
    method = find_method(options.method)
    # The IDE may pass every flag that it shows, also those of another method.
    own = {each.name for each in fields(method.parameters)}
    given = [f"{k}={v}" for k in _PARAMETERS if k in own and (v := getattr(options, k))]
    given += options.set.replace(",", " ").split()
    parameters = parameters_of(options.method, options.p if "workers" in own else None, given)
    seconds = options.t / 1000 if options.t else _NO_LIMIT
    solver = options.use or method.default_solver
    return Settings(options.method, solver, seconds, abs(options.r), parameters)


def _solve(options: argparse.Namespace) -> int:
    # MiniZinc's clock has been running since before Python started.
    started, settings = time.monotonic() - time.process_time(), _settings(options)
    stream, latest, lock = printing.Stream(), list[Improvement](), threading.Lock()

    def found(improvement: Improvement) -> None:
        with lock:
            latest[:] = [improvement]
            if options.each or stop.is_set():
                stream(improvement)

    def print_at_once() -> None:
        """MiniZinc leaves a solver that it stops, or whose time is up, only a moment."""
        stop.wait(max(0, started + settings.time_limit - time.monotonic()))
        with lock:
            for improvement in latest:
                stream(improvement)

    with stop_on_signals() as stop, tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.mzn")
        model.write_text(as_minizinc(read_text(options.flatzinc)), "utf-8")
        hooks = Hooks(found, lambda note: tell(f"note: {note}") if options.v else None, None, stop)
        threading.Thread(target=print_at_once, daemon=True).start()
        result: Result = Run(Source(model, flat=True), settings, hooks, None, started).solve()
        with lock:
            latest.clear()
            stream.finish(result)
        if options.s:
            print(printing.statistics(result))
    return 0
