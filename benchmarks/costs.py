"""The time and memory that the machinery takes."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from common import ROOT, arguments, pinned, run_all, solve_command, table, verdict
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


def scaling():
    """A cycle of 20 ants of `cpo-aco`, at a usual size and at ten times that."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for n in (100, 1000):
            (knapsack := Path(folder, "k.txt")).write_text(chu_beasley(n, 5, count=1, seed=0))
            (chain := Path(folder, "c.mzn")).write_text(_CHAIN.format(n=n))
            for name, files in (("knapsack", ["mkp", knapsack]), ("times in 0..100000", [chain])):
                run = pinned(solve_command(files, "cpo-aco", 2 + n / 100, phase1_share=1))
                seconds = 20 * run["stats"]["ant_seconds"] / max(1, run["stats"]["ants"])
                rows.append([name, n, f"{seconds:.3f}", run["megabytes"]])
    return table(["model", "decisions", "seconds", "MB"], sorted(rows))


def memory():
    """The peak of all processes together, in a run of 15 s."""
    keys = [(n, m) for n in ("frb59-26-1", "30.500-00") for m in ("cpo-aco", "aco-lns")]
    runs = run_all({key: solve_command(arguments(key[0]), key[1], 15) for key in keys})
    return table(["instance", "method", "MB"], [[*key, runs[key]["megabytes"]] for key in keys])


def startup():
    """The median wall time of 15 runs on a trivial model."""
    with tempfile.TemporaryDirectory() as folder:
        model, home = Path(folder, "m.mzn"), os.environ | {"HOME": folder}
        # An installed package has its bytecode, so a checkout must be allowed to keep its own.
        home |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": f"{folder}/bytecode"}
        model.write_text("var 1..9: x; var 1..9: y; constraint x < y; solve maximize x + y;")
        cpoaco = Path(sys.executable).with_name("cpoaco")
        subprocess.run([cpoaco, "install-solver"], env=home, check=True, capture_output=True)
        commands = {
            "minizinc --solver gecode": ["minizinc", "--solver", "gecode", model],
            "minizinc --solver cpoaco": ["minizinc", "--solver", "cpoaco", model],
            "cpoaco solve": [cpoaco, "solve", model],
        }
        seconds = {name: [] for name in commands}
        for name in list(commands) * 15:
            started = time.monotonic()
            subprocess.run(commands[name], env=home, check=True, capture_output=True)
            seconds[name].append(time.monotonic() - started)
    medians = {name: np.median(each) for name, each in seconds.items()}
    ratios = {name: each / medians["minizinc --solver gecode"] for name, each in medians.items()}
    rows = [[n, f"{medians[n]:.3f}", f"{r:.1f}", verdict(r <= 3)] for n, r in ratios.items()]
    return table(["command", "seconds", "ratio", "target"], rows)


def report():
    """`cpoaco report` on 20,000 runs: copies of a real one, with traces of 1,000 points."""
    rng, labels = np.random.default_rng(0), {}
    with tempfile.TemporaryDirectory() as name:
        folder, store = Path(name), Store(Path(name))
        instance = {"model": "mkp", "data": str(ROOT / "instances/mkp-5x60.txt"), "index": 0}
        config = {"time_limit": 3, "instances": [instance], "methods": ["cpo-aco"]}
        (folder / "one.yaml").write_text(json.dumps(config))
        run = [sys.executable, "-m", "cpoaco", "run", folder / "one.yaml", "--out", folder]
        subprocess.run(run, check=True, capture_output=True)
        record = store.read_run(store.keys()[0])
        texts = []
        for loss in range(99):
            found = record["objective"] - loss
            trace = [[round(0.003 * k, 4), found - 1000 + k] for k in range(1, 1001)]
            texts.append(json.dumps(record | {"objective": found, "trace": trace}))
        for key, (case, method, seed) in enumerate(np.ndindex(1000, 4, 5)):
            names = {"instance": f"i{case}", "class": f"c{case % 20}", "method": f"m{method}"}
            labels[key] = names | {"solver": "gecode", "seed": seed}
            (folder / "runs" / f"{key}.json").write_text(texts[rng.integers(99)])
        store.write_plan({"name": "large", "baseline": "m0", "best_known": {}, "runs": labels})
        code = "import sys, pathlib, cpoaco.report as r; r.write_report(pathlib.Path(sys.argv[1]))"
        done = pinned(["-c", f"{code}; print('{{}}')", folder])
        page = (folder / "report.html").stat().st_size / 1e6
    met = verdict(done["wall"] < 60 and done["megabytes"] < 500 and page < 10)
    row = [f"{done['wall']:.0f}", done["megabytes"], f"{page:.1f}", met]
    return table(["seconds", "MB", "MB of the page", "target"], [row])
