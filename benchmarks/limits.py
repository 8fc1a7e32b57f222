"""What the time limit does to a run, and how well a run keeps it."""

import json
import tempfile
from pathlib import Path
from statistics import mean

import numpy as np

from common import RESULTS, run_all, solve_command, table, verdict
from generators import MODELS, write_all

_STOPPED = """import json, sys, threading, cpoaco
model, data, limit, seconds, seed = sys.argv[1:]
threading.Timer(float(seconds), (stop := threading.Event()).set).start()
result = cpoaco.solve(model, data, time_limit=limit, seed=int(seed), stop=stop)
print(json.dumps({"objective": result.objective}))
"""
_MODELS = [
    *("tour/successors", "deliveries/successors", "windows/successors", "flowshop/bounds"),
    *("jobshop/disjunctive", "assignment/integers", "facilities/integers", "projects/cumulative"),
]
_SECONDS, _HOUR, _SEEDS = 12, 3600, range(3)
_FEW_ENTRIES = """int: n; array[1..n, 1..n] of int: distance; array[1..60] of var 1..60: x;
include "all_different.mzn"; constraint all_different(x);
solve minimize sum(i in 1..59)(distance[i, i + 1] * abs(x[i] - x[i + 1]) + distance[i, n] * x[i]);
"""


def stopped():
    """The mean gap to the best run: with a limit of 12 s, and of an hour but stopped at 12 s."""
    write_all(folder := RESULTS / "generated", [1])

    def command(name, limit, seed):
        data = folder / Path(name).parent / "1.dzn"
        return ["-c", _STOPPED, MODELS / f"{name}.mzn", data, limit, _SECONDS, seed]

    limits = _SECONDS, _HOUR
    keys = [(name, limit, seed) for name in _MODELS for seed in _SEEDS for limit in limits]
    runs, rows = run_all({key: command(*key) for key in keys}), []
    for name in _MODELS:
        costs = np.array([[runs[name, limit, s]["objective"] for s in _SEEDS] for limit in limits])
        rows.append([name, *(100 * (costs.mean(axis=1) / costs.min() - 1))])
    rows.append(["mean", *(mean(row[column] for row in rows) for column in (1, 2))])
    lines = [[name, *(f"{gap:.2f}" for gap in gaps)] for name, *gaps in rows]
    return table(["model", "12 s", "an hour, stopped"], lines)


def late():
    """How long after its limit the command ends, with 10 MB of JSON data."""
    distance = np.random.default_rng(0).integers(100, 1000, (1420, 1420))
    limits = 0.5, 1, 2, 4, 8
    with tempfile.TemporaryDirectory() as folder:
        data, few = Path(folder, "data.json"), Path(folder, "few.mzn")
        data.write_text(json.dumps({"n": len(distance), "distance": distance.tolist()}))
        few.write_text(_FEW_ENTRIES)
        models = {"all of it": MODELS / "tour/successors.mzn", "a few entries": few}
        runs = run_all(
            {
                (name, limit): solve_command([model, data], "aco-lns", limit)
                for name, model in models.items()
                for limit in limits
            }
        )
    rows = []
    for name in models:
        overruns = [runs[name, limit]["wall"] - limit for limit in limits]
        rows.append([name, *(f"{each:.1f}" for each in overruns), verdict(max(overruns) <= 2)])
    return table(["the model uses", *(f"at {limit} s" for limit in limits), "target"], rows)
