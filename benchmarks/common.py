"""What the benchmarks share: instances, and commands that each get a core of their own."""

import contextlib
import json
import os
import queue
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil

ROOT = Path(__file__).parent.parent
PUBLIC = ROOT / "instances" / "public"
RESULTS = ROOT / "results" / "bench"
CORES = sorted(os.sched_getaffinity(0))
_KNAPSACKS = {"5.100": 1, "10.100": 4, "30.100": 7, "30.500": 9}

# Every run compiles for itself.
os.environ["CPOACO_CACHE_MB"] = "0"

_idle_cores = queue.Queue()
for _core in CORES:
    _idle_cores.put(_core)


def locate(name):
    """The problem, file and index of a public instance."""
    if (size := name.partition("-")[0]) in _KNAPSACKS:
        return "mkp", PUBLIC / "mkp" / f"mknapcb{_KNAPSACKS[size]}.txt", int(name[-2:])
    if name.startswith("frb"):
        return "mis", PUBLIC / "mis" / f"{name}.mis", 0
    return "qap", PUBLIC / "qap" / f"{name}.dat", 0


def arguments(name):
    """What `cpoaco solve` needs for a public instance."""
    problem, path, index = locate(name)
    return [problem, path, "--index", index]


def pinned(command, cores=1):
    """The JSON that a Python command prints, with its exit code, wall time and peak memory."""
    own, started, peak = [_idle_cores.get() for _ in range(cores)], time.monotonic(), 0
    full = ["taskset", "--cpu-list", ",".join(map(str, own)), sys.executable, *map(str, command)]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        process = subprocess.Popen(full, stdout=output, stderr=errors)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [(top := psutil.Process(process.pid)), *top.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(0.2)
        wall = time.monotonic() - started
        for core in own:
            _idle_cores.put(core)
        output.seek(0)
        errors.seek(0)
        run = {"error": errors.read()[-800:]} if process.returncode else json.load(output)
    return run | {"code": process.returncode, "wall": wall, "megabytes": peak >> 20}


def solve_command(files, method, seconds, seed=0, **parameters):
    settings = [word for pair in parameters.items() for word in ("--set", "{}={}".format(*pair))]
    limits = ["--time-limit", seconds, "--seed", seed]
    return ["-m", "cpoaco", "solve", *files, "--json", "--method", method, *limits, *settings]


def run_all(commands):
    """`{key: command}` to `{key: run}`. A failed run ends the benchmark."""
    with ThreadPoolExecutor(len(CORES)) as threads:
        runs = dict(zip(commands, threads.map(pinned, commands.values()), strict=True))
    for key, run in runs.items():
        if run["code"]:
            sys.exit(f"{key} failed: {run['error']}")
    return runs


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def verdict(met):
    return "met" if met else "MISSED"
