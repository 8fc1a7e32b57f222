"""`python -m cpoaco.experiment.child FILE` runs the pickled job and prints its outcome."""

import contextlib
import json
import math
import os
import pickle
import socket
import sys
import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from cpoaco.errors import CpoacoError
from cpoaco.experiment.plan import Job
from cpoaco.experiment.programs import run_program
from cpoaco.experiment.referee import judge
from cpoaco.processes.memory import collect_rarely
from cpoaco.result import Result
from cpoaco.run import Run, Settings

# A record keeps enough of the colony for plots.
_CYCLES = 100
_TRAIL_ROWS, _TRAIL_COLUMNS = 100, 32


@contextlib.contextmanager
def own_cores(count: int) -> Iterator[None]:
    """On Linux, keep to cores that no other run holds. If there are none, share them all."""
    with contextlib.ExitStack() as claims:
        if sys.platform == "linux":
            cores: list[int] = []
            for core in sorted(os.sched_getaffinity(0)):
                # An abstract socket name is a lock across runners that leaves no file behind.
                with contextlib.suppress(OSError):
                    claims.enter_context(socket.socket(socket.AF_UNIX)).bind(
                        f"\0cpoaco-core-{core}"
                    )
                    cores.append(core)
                if len(cores) == count:
                    os.sched_setaffinity(0, cores)
                    break
        yield


def _colony(result: Result) -> dict[str, Any]:
    step = max(1, math.ceil(len(result.history) / _CYCLES))
    history = [
        {key: None if value is None else round(value, 4) for key, value in asdict(cycle).items()}
        for cycle in result.history[::step]
    ]
    if result.trails is None:
        return {"history": history}
    levels = result.trails.levels[:_TRAIL_ROWS, :_TRAIL_COLUMNS].round(3)
    trails = {
        "variables": result.trails.variables[:_TRAIL_ROWS],
        "levels": np.where(np.isnan(levels), np.array(None), levels).tolist(),
    }
    return {"history": history, "trails": trails}


@contextlib.contextmanager
def _timed(record: dict[str, Any]) -> Iterator[None]:
    started, cpu = time.monotonic(), sum(os.times()[:4])
    try:
        yield
    finally:
        record.update(seconds=time.monotonic() - started, cpu_seconds=sum(os.times()[:4]) - cpu)


def _settings(job: Job, folder: Path) -> Settings:
    """With the rule as it was when the job was planned."""
    if job.rule is None:
        return job.settings
    parameters = job.settings.parameters
    (rule := folder.with_name(Path(parameters["rule"]).name)).write_bytes(job.rule)
    return replace(job.settings, parameters={**parameters, "rule": str(rule)})


def outcome(job: Job, folder: Path) -> dict[str, Any]:
    source, settings, spent = job.bundle.unpack(folder), _settings(job, folder), dict[str, Any]()
    try:
        if job.program:
            with _timed(spent):
                printed = run_program(job.program, source, settings.time_limit, settings.seed)
            return spent | judge(printed, source, settings.time_limit)
        with _timed(spent):
            result = Run(source, settings, start=job.bundle.start).solve()
        return json.loads(result.to_json()) | _colony(result) | spent
    except CpoacoError as error:
        return spent | {"error": str(error).replace(str(folder), str(job.bundle.root))}


if __name__ == "__main__":
    collect_rarely()
    file = Path(sys.argv[1])
    given: Job = pickle.loads(file.read_bytes())
    with own_cores(given.cores):
        print(json.dumps(outcome(given, file.with_suffix(""))))
