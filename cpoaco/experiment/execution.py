"""Running one job in a process of its own, so that nothing it does can harm the others."""

import json
import os
import pickle
import platform
import sys
import threading
import time
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import psutil

from cpoaco import __version__
from cpoaco.clock import Deadline
from cpoaco.compiling.cache import SIZE_VARIABLE
from cpoaco.compiling.installation import minizinc_version
from cpoaco.experiment.plan import Job
from cpoaco.experiment.store import FAILED
from cpoaco.processes.workspace import Workspace

# A run that takes this much longer than twice its limit has hung.
_GRACE_SECONDS = 60


def execute(job: Job, stop: threading.Event | None = None) -> dict[str, Any]:
    """The record of the run, whether it worked or not."""
    started = time.monotonic()
    deadline = Deadline.after(2 * job.settings.time_limit + _GRACE_SECONDS)
    with Workspace() as workspace:
        path = workspace.path(".job")
        path.write_bytes(pickle.dumps(job))
        workspace.environment |= {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        # Else whoever came first would compile for its rivals.
        workspace.environment[SIZE_VARIABLE] = "0"
        command = [sys.executable, "-P", "-m", "cpoaco.experiment.child", str(path)]
        finished = workspace.run(command, deadline.or_when(stop) if stop else deadline)
    if finished.code == 0:
        return record(job, json.loads(finished.stdout))
    ending = "hung" if finished.code is None else f"crashed (status {finished.code})"
    error = f"the run {ending} {finished.stderr[-2000:]}".strip()
    return record(job, {"error": error, "seconds": time.monotonic() - started})


def record(job: Job, outcome: dict[str, Any]) -> dict[str, Any]:
    """What the outcome leaves out is as for a failed run."""
    return {
        **job.labels,
        "time_limit": job.settings.time_limit,
        "status": FAILED,
        **dict.fromkeys(("objective", "bound", "solution", "trails", "error")),
        **{"seconds": 0.0, "cpu_seconds": 0.0, "trace": [], "history": [], "stats": {}},
        **outcome,
        "provenance": {
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "versions": {
                "cpoaco": __version__,
                "numpy": version("numpy"),
                "python": platform.python_version(),
                "minizinc": minizinc_version(),
                "solver": outcome.get("stats", {}).get("solver"),
            },
            "machine": {
                "host": platform.node(),
                "system": f"{platform.system()} {platform.machine()}",
                "processor": _processor(),
                "cores": os.cpu_count(),
                "memory_gb": round(psutil.virtual_memory().total / 2**30),
            },
            "settings": asdict(job.settings),
            "hashes": job.bundle.hashes,
        },
    }


def _processor() -> str:
    try:
        with open("/proc/cpuinfo", encoding="utf-8") as lines:  # noqa: PTH123
            return next(line for line in lines if "model name" in line).partition(":")[2].strip()
    except (OSError, StopIteration):
        return platform.processor()
