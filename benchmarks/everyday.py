"""Plain models at real sizes: the default beside CP-SAT and, on the routes, PyVRP.

python benchmarks/everyday.py [FOLDER] [CONTENDER ...] [--seeds N] [--seconds S] [--only TEXT ...]
                              [--cores N]

The folder has a `best.csv` with the columns model, data, sense and best. Without a folder, it takes
the models in `models/` on generated data, and the gap is to the best run on that data. The
bound is the default's, also in percent of the best value.
"""

import argparse
import csv
import json
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from common import CORES, RESULTS, pinned, solve_command, table
from generators import MODELS, write_all

FLAGS = {"default": [], "cp-sat": ["--method", "native", "--solver", "cp-sat"]}
PEER = "pyvrp"
# Seed 0 is for tuning.
MEASURED_SEED = 1


def listed(folder):
    with (folder / "best.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [
        row
        | {"name": Path(row["data"]).stem, "files": [folder / row["model"], folder / row["data"]]}
        for row in rows
    ]


def generated(seed):
    write_all(folder := RESULTS / "generated", [seed])
    return [
        {
            "name": f"{model.parent.name}/{model.stem}",
            "files": [model, folder / model.parent.name / f"{seed}.dzn"],
            "sense": "max" if "solve maximize" in model.read_text() else "min",
        }
        for model in sorted(MODELS.glob("*/*.mzn"))
    ]


def command(row, name, seconds, seed, cores):
    if name != PEER:
        more = ["--workers", cores] if name == "default" else [f"--solver-flags=-p {cores}"]
        return [*solve_command(row["files"], "aco-lns", seconds, seed), *FLAGS[name], *more]
    is_route = row["files"][0].parent.name in ("tour", "deliveries")
    return [Path(__file__).with_name("routes.py"), row["files"][1], seconds, seed] * is_route


def cost(row, run):
    value = run.get("objective")
    return math.inf if value is None else value * (1 if row["sense"] == "min" else -1)


def report(rows, results, names):
    def cell(row, runs, best):
        middle = median(cost(row, run) for run in runs) if runs else None
        if middle is None or middle == math.inf:
            return "" if middle is None else "no solution"
        return f"{abs(middle):g} ({100 * (middle - best) / (abs(best) or 1):.2f}%)"

    def bound_cell(row, runs, best):
        bounds = [cost(row, {"objective": r["bound"]}) for r in runs if r.get("bound") is not None]
        if not bounds:
            return ""
        sign, middle = 1 if row["sense"] == "min" else -1, median(bounds)
        share = f" ({100 * middle / best:.1f}%)" if 0 < abs(best) < math.inf else ""
        return f"{sign * middle:g}{share}{' CONTRADICTS THE BEST' if max(bounds) > best else ''}"

    lines = []
    for row in rows:
        own = results[row["name"]]
        twins = [results[other["name"]] for other in rows if other["files"][1] == row["files"][1]]
        seen = min(cost(row, run) for each in twins for runs in each.values() for run in runs)
        best = cost(row, {"objective": float(row["best"])}) if "best" in row else seen
        ours = own.get("default", [])
        firsts = [run["trace"][0][0] if run.get("trace") else math.inf for run in ours]
        costs = [
            max(firsts, default=0),
            *(max((r[k] for r in ours), default=0) for k in ("wall", "megabytes")),
        ]
        cells = [*(cell(row, own[name], best) for name in names), bound_cell(row, ours, best)]
        lines.append([row["name"], *cells, "{:.1f} | {:.1f} | {}".format(*costs)])
    print(table(["instance", *names, "bound", "first solution, s", "wall, s", "MB"], lines))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", metavar="FOLDER and CONTENDER")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--only", nargs="+", default=[""])
    parser.add_argument("--data-seed", type=int, default=MEASURED_SEED)
    options = parser.parse_intermixed_args()
    everyone = [*FLAGS, PEER]
    names = [word for word in options.words if word in everyone] or everyone
    folders = [Path(word) for word in options.words if word not in everyone]
    rows = listed(folders[0]) if folders else generated(options.data_seed)
    rows = [row for row in rows if any(text in row["name"] for text in options.only)]
    with ThreadPoolExecutor(len(CORES) // options.cores) as threads:
        futures = {
            (row["name"], name, seed): threads.submit(pinned, own, options.cores)
            for row in rows
            for seed in range(options.seeds)
            for name in names
            if (own := command(row, name, options.seconds, seed, options.cores))
        }
    results = {row["name"]: {name: [] for name in names} for row in rows}
    for (instance, name, _), future in futures.items():
        results[instance][name].append(future.result() | {"solution": None})
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / f"{'everyday' if folders else 'formulations'}.json").write_text(json.dumps(results))
    report(rows, results, names)


if __name__ == "__main__":
    main()
