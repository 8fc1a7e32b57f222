"""The time and memory that the machinery takes."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from common import ROOT, arguments, run_all, solve_command, table, verdict
from cpoaco.experiment.store import Store
from cpoaco.problems.generators import chu_beasley

_CHAIN = """array[1..{n}] of var 0..100000: s;
constraint forall(i in 1..{n} div 2)(s[2 * i - 1] + 7 <= s[2 * i]);
solve minimize sum(i in 1..{n})(s[i] div 100);
"""


def ants():
    """Ants a second in 12 s of phase 1, and the share of that time spent in Python."""
    least, endless = {"5.100-00": 100, "nug20": 50, "frb30-15-1": 100}, {"d_min": 0, "it_max": 9999}
    runs = run_all(
        {
            (name, engine): solve_command(
                arguments(name), "cpo-aco", 12, engine=engine, phase1_share=1, **endless
            )
            for name in least
            for engine in ("flatzinc", "minizinc")
        }
    )
    rows = []
    for name, factor in least.items():
        own = [runs[name, engine]["stats"] for engine in ("flatzinc", "minizinc")]
        fast, plain = (stats["ants"] / stats["ant_seconds"] for stats in own)
        python = own[0]["ant_python_seconds"] / own[0]["ant_seconds"]
        met = verdict(fast >= factor * plain and python < 0.25)
        rows.append(
            [name, f"{fast:.0f}", f"{plain:.1f}", f"{fast / plain:.0f}", f"{python:.0%}", met]
        )
    return table(["instance", "flatzinc", "minizinc", "ratio", "Python", "target"], rows)


def _watched(command):
    """The result of a run, and the most megabytes that all its processes held at once."""
    peak = 0
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(
            [sys.executable, *map(str, command)], stdout=output, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.02)
        output.seek(0)
        return json.load(output), peak // 2**20


def scaling():
    """A cycle of 20 ants of `cpo-aco`, at a usual size and at ten times that."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for n in (100, 1000):
            (knapsack := Path(folder, "k.txt")).write_text(chu_beasley(n, 5, count=1, seed=0))
            (chain := Path(folder, "c.mzn")).write_text(_CHAIN.format(n=n))
            for name, files in (("knapsack", ["mkp", knapsack]), ("times in 0..100000", [chain])):
                run, peak = _watched(solve_command(files, "cpo-aco", 2 + n / 100, phase1_share=1))
                seconds = 20 * run["stats"]["ant_seconds"] / max(1, run["stats"]["ants"])
                rows.append([name, n, f"{seconds:.3f}", peak])
    return table(["model", "decisions", "seconds", "MB"], sorted(rows))


def memory():
    """The peak of all processes together, in a run of 15 s."""
    rows = []
    for name in ("frb59-26-1", "30.500-00"):
        for method in ("cpo-aco", "aco-lns"):
            run, peak = _watched(solve_command(arguments(name), method, 15))
            rows.append([name, method, peak, verdict(peak < 1024 and run["status"] == "feasible")])
    return table(["instance", "method", "MB", "target"], rows)


def report():
    """`cpoaco report` on 10,000 runs: copies of a real one, with other names and objectives."""
    rng, labels = np.random.default_rng(0), {}
    with tempfile.TemporaryDirectory() as name:
        folder, store = Path(name), Store(Path(name))
        instance = {"model": "mkp", "data": str(ROOT / "instances/mkp-5x60.txt"), "index": 0}
        config = {"time_limit": 6, "instances": [instance], "methods": ["cpo-aco"]}
        (folder / "one.yaml").write_text(json.dumps(config))
        command = [sys.executable, "-m", "cpoaco"]
        run = [*command, "run", folder / "one.yaml", "--out", folder]
        subprocess.run(run, check=True, capture_output=True)
        record = store.read_run(store.keys()[0])
        for key, (case, method, seed) in enumerate(np.ndindex(100, 4, 25)):
            names = {"instance": f"i{case}", "class": f"c{case % 20}", "method": f"m{method}"}
            labels[key] = names | {"solver": "gecode", "seed": seed}
            found = {"objective": record["objective"] - int(rng.integers(99))}
            (folder / "runs" / f"{key}.json").write_text(json.dumps(record | found))
        store.write_plan({"name": "large", "baseline": "m0", "best_known": {}, "runs": labels})
        started = time.monotonic()
        subprocess.run([*command, "report", folder], check=True, capture_output=True)
    return f"{(seconds := time.monotonic() - started):.1f} s: {verdict(seconds < 30)}"
