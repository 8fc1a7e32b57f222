"""`python -m cpoaco.experiment.child FILE` runs the pickled job and prints its outcome."""

import contextlib
import json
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
from cpoaco.result import Result
from cpoaco.run import Run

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
    step = max(1, -(-len(result.history) // _CYCLES))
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


def outcome(job: Job, folder: Path) -> dict[str, Any]:
    source, settings, used = job.bundle.unpack(folder), job.settings, {}
    started, cpu = time.monotonic(), sum(os.times()[:4])

    def spent() -> dict[str, float]:
        return {"seconds": time.monotonic() - started, "cpu_seconds": sum(os.times()[:4]) - cpu}

    if job.rule is not None:
        (rule := folder.with_name(Path(settings.parameters["rule"]).name)).write_bytes(job.rule)
        settings = replace(settings, parameters={**settings.parameters, "rule": str(rule)})
    try:
        if job.program:
            printed = run_program(job.program, source, settings.time_limit, settings.seed)
            used = spent()
            return used | judge(printed, source, settings.time_limit)
        result = Run(source, settings, start=job.bundle.start).solve()
        found = json.loads(result.to_json()) | _colony(result)
    except CpoacoError as error:
        found = {"error": str(error).replace(str(folder), str(job.bundle.root))}
    return found | (used or spent())


if __name__ == "__main__":
    file = Path(sys.argv[1])
    given: Job = pickle.loads(file.read_bytes())
    with own_cores(given.cores):
        print(json.dumps(outcome(given, file.with_suffix(""))))
