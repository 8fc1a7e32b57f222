"""`cpoaco run`, `report`, `archive` and `tune`. Their imports wait, so `solve` starts quickly."""

import argparse
import contextlib
import re
import shlex
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cpoaco.cli.console import AddCommand, stop_on_signals, tell
from cpoaco.errors import InputError

if TYPE_CHECKING:
    from cpoaco.experiment.config import Experiment
    from cpoaco.experiment.runner import Runner
    from cpoaco.tuning.racing import Event


def register(command: AddCommand) -> None:
    for name, summary, run in (
        ("run", "Run an experiment, or what is missing of it.", _run),
        ("tune", "Tune a method's parameters by racing.", _tune),
    ):
        parser = command(name, summary)
        add = parser.add_argument
        add("config", type=Path, metavar="CONFIG", help="a YAML file, or an archive to run again")
        add("--out", type=Path, metavar="DIR", help="where results go (default results/NAME)")
        add("--jobs", type=int, metavar="N", help="runs at once (default: one for each core)")
        add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
        add("--dry-run", action="store_true", help="only validate, and count runs and core-hours")
        if run is _run:
            add("--report", action="store_true", help="write the report afterwards")
            add_redo(parser)
        parser.set_defaults(run=run, redo=[])
    report = command("report", "Write the tables and plots of an experiment.")
    add = report.add_argument
    add("folders", type=Path, nargs="+", metavar="DIR", help="a results folder, or an archive")
    add("--out", type=Path, metavar="DIR", help="merge the results into this folder")
    report.set_defaults(run=_report)
    archive = command("archive", "Pack an experiment's results, config, models and data.")
    archive.add_argument("folder", type=Path, metavar="DIR")
    archive.add_argument("file", type=Path, metavar="FILE.zip")
    archive.set_defaults(run=_archive)


def add_redo(parser: argparse.ArgumentParser) -> None:
    doubts, summary = ("starved", "older"), "repeat such runs, and keep the old files"
    parser.add_argument("--redo", action="append", choices=doubts, default=[], help=summary)


@contextlib.contextmanager
def _read(options: argparse.Namespace) -> Iterator["Experiment"]:
    """For an archive, the options then name the folder of the repeat and the config in there."""
    from cpoaco.experiment.archive import install_snapshot, is_archive, opened
    from cpoaco.experiment.config import read_experiment
    from cpoaco.experiment.snapshot import CONFIG, changed_tools, read_manifest
    from cpoaco.experiment.store import SNAPSHOT

    given, manifest = options.config, None
    with opened(given) as unpacked:
        if is_archive(given) and (manifest := read_manifest(unpacked)):
            if manifest["race"] != (options.run is _tune):
                raise InputError(f"{given}: repeat this study with `{_repeat(manifest, given)}`")
            options.out = _folder(options, f"{given.stem}-again")
            options.config = unpacked / SNAPSHOT / CONFIG
            if not options.dry_run:
                options.config = install_snapshot(unpacked, options.out)
        experiment = read_experiment(options.config)
        for note in [*experiment.notes, *(changed_tools(manifest, experiment) if manifest else ())]:
            tell(f"note: {note}")
        yield experiment


def _repeat(manifest: dict[str, Any], archive: Path) -> str:
    return f"cpoaco {'tune' if manifest['race'] else 'run'} {shlex.quote(str(archive))}"


def _folder(options: argparse.Namespace, name: str) -> Path:
    return options.out or Path("results", re.sub(r"[^\w.-]+", "-", name).strip(".-") or "unnamed")


@contextlib.contextmanager
def _runner(options: argparse.Namespace, folder: Path, cores_each: int) -> Iterator["Runner"]:
    from cpoaco.experiment.pools import DaskPool, LocalPool
    from cpoaco.experiment.runner import Runner
    from cpoaco.experiment.store import Store
    from cpoaco.processes.container import available_cores

    cores, store = available_cores(), Store(folder)
    at_once = max(1, cores // cores_each) if options.jobs is None else options.jobs
    if at_once < 1:
        raise InputError(f"--jobs must be at least 1, not {at_once}")
    if at_once * cores_each > cores and not options.scheduler:
        tell(
            f"warning: {at_once} jobs at once need {at_once * cores_each} cores and this machine "
            f"has {cores}; the runs will slow each other down"
        )
    pool = DaskPool(options.scheduler, tell) if options.scheduler else LocalPool(at_once)
    with stop_on_signals() as stop, store.locked(stop, tell):
        try:
            yield Runner(store, pool, stop, options.redo)
        except KeyboardInterrupt:
            tell(f"stopped; the finished runs are in {folder}, and the same command resumes")
            raise


def _run(options: argparse.Namespace) -> int:
    folder, failures = run_experiment(options)
    if options.report and not options.dry_run:
        _print_report(folder)
    return 1 if failures else 0


def run_experiment(options: argparse.Namespace) -> tuple[Path, int]:
    """The folder of the results, and how many runs failed."""
    with _read(options) as experiment:
        return _complete(replace(experiment, tune=None), options)


def _complete(experiment: "Experiment", options: argparse.Namespace) -> tuple[Path, int]:
    from cpoaco.experiment.plan import describe, plan
    from cpoaco.experiment.runner import missing
    from cpoaco.experiment.snapshot import keep_snapshot
    from cpoaco.experiment.store import Store
    from cpoaco.experiment.validation import check_models

    jobs, folder = plan(experiment), _folder(options, experiment.name)
    todo = missing(Store(folder), jobs, options.redo)
    check_models(experiment, todo)
    hours = sum(job.cores * job.settings.time_limit for job in todo) / 3600
    print(f"{len(jobs)} runs, {len(todo)} to do: at most {_hours(hours)}", flush=True)
    if options.dry_run:
        return folder, 0
    with _runner(options, folder, max(job.cores for job in jobs)) as runner:
        keep_snapshot(experiment, options.config, folder, will_run=bool(todo))
        runner.store.write_plan(describe(experiment, jobs))
        failures = runner.complete(jobs, experiment.name)
    print(f"{len(jobs) - failures} runs finished and {failures} failed; results are in {folder}")
    return folder, failures


def _hours(hours: float) -> str:
    return f"{hours:.{1 if hours >= 1 else 3}f} core-hours"


def _report(options: argparse.Namespace) -> int:
    from cpoaco.experiment.archive import is_archive

    first, *others = options.folders
    if not options.out and (others or is_archive(first)):
        raise InputError("a report on several folders, or on an archive, needs --out DIR")
    if options.out and (others or options.out.resolve() != first.resolve()):
        _merge(options.folders, options.out)
    _print_report(options.out or first)
    return 0


def _merge(folders: list[Path], out: Path) -> None:
    from cpoaco.experiment.archive import opened
    from cpoaco.experiment.merging import merge, require_no_experiment
    from cpoaco.experiment.results import Results
    from cpoaco.experiment.store import Store

    names = [folder.resolve().name for folder in folders]
    if len(set(names)) < len(names):
        names = list(map(str, folders))
    require_no_experiment(store := Store(out))
    with contextlib.ExitStack() as cleanup:
        sources = [Results(cleanup.enter_context(opened(folder))) for folder in folders]
        with stop_on_signals() as stop, store.locked(stop, tell):
            for note in merge(list(zip(names, sources, strict=True)), store):
                tell(f"note: {note}")


def _print_report(folder: Path) -> None:
    from cpoaco.report import write_report

    print(write_report(folder).full)
    print(f"The full report is {folder / 'report.html'}")


def _archive(options: argparse.Namespace) -> int:
    from cpoaco.experiment.archive import pack

    manifest = pack(options.folder, options.file)
    for path in manifest["outside"]:
        tell(f"warning: the study needs {path} in that very place, also on another machine")
    print(f"Wrote {options.file}; `{_repeat(manifest, options.file)}` runs the study again")
    return 0


def _tune(options: argparse.Namespace) -> int:
    with _read(options) as experiment:
        return _race(experiment, options)


def _race(experiment: "Experiment", options: argparse.Namespace) -> int:
    from cpoaco.experiment.plan import plan
    from cpoaco.experiment.snapshot import keep_snapshot
    from cpoaco.experiment.validation import check_models
    from cpoaco.report import write_report
    from cpoaco.tuning.section import read_tuning
    from cpoaco.tuning.tuner import Tuner, words

    if any(case.formulations for case in experiment.cases):
        raise InputError(f"{options.config}: a race tunes on one 'model', not on 'formulations'")
    tuning, folder = read_tuning(experiment, options.config), _folder(options, experiment.name)
    check_models(experiment, plan(experiment))
    runs = tuning.budget + (2 + len(experiment.programs)) * len(tuning.holdout) * len(
        experiment.seeds
    )
    print(f"at most {runs} runs: {_hours(runs * experiment.time_limit / 3600)}")
    print(f"held out: {', '.join(case.name for case in tuning.holdout)}", flush=True)
    if options.dry_run:
        return 0

    def show(event: "Event") -> None:
        when = f" after {event.blocks} runs" if event.blocks else ""
        who = f"#{event.number}" if event.number else "#0 (the defaults)"
        print(
            f"race {event.iteration}: {who} {event.kind}{when}: {words(event.candidate)}",
            flush=True,
        )

    with _runner(options, folder, 1) as runner:
        keep_snapshot(experiment, options.config, folder, will_run=True)
        winner = Tuner(experiment, tuning, runner).tune(show)
        print(f"\n{write_report(folder).full}")
    print(f"The winner is {words(winner)}; run it with {folder / 'best.yaml'}")
    return 0
