"""The default against single solvers, on a checkout of MiniZinc/mzn-challenge.

python benchmarks/challenge.py FOLDER [--cores 2] [--seeds N] [--instance K ...] [CONTENDER ...]

`challenge.csv` has the Challenge's published results for 2016 and 2018: the best value of any
entry, whether it was proved, and for 2018 the value of the entry "OR-Tools free" at 20 s.
"""

import argparse
import csv
import itertools
import json
import math
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from common import CORES, RESULTS, pinned, solve_command, table

SECONDS = 20
# Of the five instances of each model, these are for measuring. The others are for tuning.
MEASURED = [3, 4]
OURS = "default"
# These only show whether the default misses a solution or a proof, so they run once, and shorter.
WITNESSES, WITNESS_SECONDS = ("chuffed", "gecode"), 10


def contenders(cores):
    native = ["--method", "native", "--solver"]
    return {
        OURS: ["--workers", cores],
        "cp-sat": [*native, "cp-sat", f"--solver-flags=-p {cores}"],
        "chuffed": [*native, "chuffed", "--solver-flags=-f"],
        "gecode": [*native, "gecode", f"--solver-flags=-p {cores}"],
    }


def instances(position):
    by_model = defaultdict(list)
    with Path(__file__).with_suffix(".csv").open() as file:
        for row in csv.DictReader(file):
            by_model[row["model"]].append(row)
    return [rows[min(position, len(rows) - 1)] for rows in by_model.values()]


def primal_gap(value, row):
    """In percent; 100 without a solution, and 0 for a value that beats the best known."""
    if value in (None, ""):
        return 100
    value, best = float(value), float(row["best"])
    return 100 * max(0, sign(row) * (value - best)) / (max(abs(value), abs(best)) or 1)


def sign(row):
    return 1 if row["sense"] == "min" else -1


def faults(row, runs):
    ours, best = runs[OURS], sign(row) * float(row["best"])
    peers = [run for name, run in runs.items() if name != OURS]
    cost = math.inf if ours.get("objective") is None else sign(row) * ours["objective"]
    if ours["code"]:
        yield "error"
    if cost == math.inf and any(run.get("trace") and run["trace"][0][0] <= 10 for run in peers):
        yield "no solution"
    proved = ours.get("status") in ("optimal", "unsatisfiable")
    if not proved and any(run.get("status") == "optimal" and run["seconds"] <= 5 for run in peers):
        yield "no proof"
    if (proved and cost > best) or (row["proven"] == "1" and cost < best):
        yield "false status"
    if ours.get("bound") is not None and sign(row) * ours["bound"] > best:
        yield "false bound"
    if ours["wall"] > SECONDS + 2:
        yield "late"
    if len(runs) == len(contenders(1)) and ours["megabytes"] > 1.5 * sum(
        run["megabytes"] for run in peers
    ):
        yield "memory"


def report(rows, results, names):
    """`results[data][seed][name]` is a run."""

    def gap(name, row):
        return mean(primal_gap(runs[name].get("objective"), row) for runs in results[row["data"]])

    def count(name, holds, among=rows):
        return sum(mean(holds(runs[name]) for runs in results[row["data"]]) for row in among)

    def proved(run):
        return run.get("status") == "optimal"

    def flaws(row):
        found = {fault for runs in results[row["data"]] for fault in faults(row, runs)}
        return ", ".join(sorted(found))

    lines = [
        [
            row["data"].removesuffix(".dzn"),
            *(f"{gap(name, row):.1f}{'*' * (count(name, proved, [row]) == 1)}" for name in names),
            flaws(row) if OURS in names else "",
        ]
        for row in rows
    ]
    print(table(["instance", *names, "faults"], lines), end="\n\n")
    recent = [row for row in rows if row["model"].startswith("2018")] or rows
    summary = [
        [
            name,
            *(f"{mean(gap(name, row) for row in among):.1f}" for among in (rows, recent)),
            f"{count(name, lambda run: run.get('objective') is None):g}",
            f"{count(name, proved):g}",
        ]
        for name in names
    ]
    entry = mean(primal_gap(row["ortools_free_20s"], row) for row in recent)
    summary.append(["the Challenge's OR-Tools", "", f"{entry:.1f}", "", ""])
    print(table(["", "mean gap", "in 2018", "no solution", "proved"], summary))
    if OURS in names and len(names) > 1:
        gaps = {name: [gap(name, row) for row in rows] for name in names}
        peer = min(gaps.keys() - {OURS}, key=lambda name: sum(gaps[name]))
        print(f"\nAgainst {peer}, {lead(gaps[OURS], gaps[peer])}")


def lead(ours, theirs):
    def ratio(pairs):
        return sum(own for own, _ in pairs) / (sum(other for _, other in pairs) or math.nan)

    pairs = sorted(zip(ours, theirs, strict=True), key=lambda pair: pair[0] - pair[1])
    wins, losses = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
    return (
        f"it is ahead on {wins} instances and behind on {losses}. Its mean gap is "
        f"{ratio(pairs):.2f} times as large, and {ratio(pairs[1:]):.2f} without its best instance."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", metavar="CONTENDER", default=list(contenders(1)))
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--instance", type=int, nargs="+", default=MEASURED)
    options = parser.parse_intermixed_args()
    rows = [*{row["data"]: row for at in options.instance for row in instances(at)}.values()]
    flags = contenders(options.cores)

    def run(row, name, seed):
        files = [options.folder / row["model"], options.folder / row["data"]]
        seconds = WITNESS_SECONDS if name in WITNESSES else SECONDS
        command = [*solve_command(files, "aco-lns", seconds, seed), *flags[name]]
        return pinned(command, options.cores) | {"solution": None}

    with ThreadPoolExecutor(len(CORES) // options.cores) as threads:
        futures = defaultdict(list)
        for row, seed in itertools.product(rows, range(options.seeds)):
            earlier = futures[row["data"]]
            futures[row["data"]].append(
                {
                    name: earlier[0][name]
                    if earlier and name in WITNESSES
                    else threads.submit(run, row, name, seed)
                    for name in options.names
                }
            )
    results = {
        key: [{name: future.result() for name, future in runs.items()} for runs in seeds]
        for key, seeds in futures.items()
    }
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / f"challenge-{options.cores}.json").write_text(json.dumps(results))
    report(rows, results, options.names)


if __name__ == "__main__":
    main()
