"""`aco-lns` against `native` on a checkout of MiniZinc/minizinc-benchmarks, counting faults.

python benchmarks/suite.py FOLDER [--quantile 0.5] [--seconds 10]
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from common import CORES, RESULTS, pinned, solve_command, table
from cpoaco.compiling.source import reads_bounds


def cases(folder, quantile):
    """Each optimisation model, with the ways to complete it: first the data at that quantile."""

    def from_quantile(paths):
        paths = sorted(paths, key=lambda path: (path.stat().st_size, path))
        return paths[(at := int(quantile * len(paths))) :] + paths[:at]

    def optimises(model):
        text = re.sub(r"%.*|/\*(?s:.*?)\*/", "", model.read_text(errors="replace"))
        return re.search(r"\b(minimize|maximize)\b", text) and re.search(r"\bsolve\b", text)

    for problem in sorted(folder.glob("*/")):
        models = list(filter(optimises, sorted(problem.glob("*.mzn"))))
        data = from_quantile(problem.rglob("*.dzn"))
        # Where there is no data, the files are instances of one model.
        for model in models if data else from_quantile(models)[:1]:
            # Some models in a folder need no data, or only some of its files.
            yield [*([model, each] for each in data[:1]), [model]] + [
                [model, each] for each in data[1 :: len(data) // 6 + 1]
            ]


def confirm(files, run):
    """Plain MiniZinc's verdict on a solution, with the standard decompositions."""
    if run.get("solution") is None or run["stats"]["check"] == "source":
        return "source"
    # As data, a solution would change a model that reads its variables' bounds.
    if reads_bounds(files[0].read_text(errors="replace")):
        return "flatzinc"
    with tempfile.NamedTemporaryFile("w", suffix=".json") as data:
        json.dump(run["solution"], data)
        data.flush()
        flags = ["--solver", "gecode", "-G", "std", "--output-mode", "json", "--output-objective"]
        command = ["minizinc", *flags, "--time-limit", "10000", *files, data.name]
        output = subprocess.run(command, capture_output=True, text=True).stdout
    objective = re.findall(r'"_objective" : (\S+)', output)
    if "UNSATISFIABLE" in output or (
        objective and float(objective[-1].strip(",")) != run["objective"]
    ):
        return "wrong"
    return "source" if objective else "flatzinc"


def cost(run):
    if run.get("objective") is None:
        return float("inf")
    return run["objective"] * (-1 if run["stats"]["goal"] == "maximize" else 1)


def faults(runs, seconds):
    best, native = min(map(cost, runs.values())), runs["native"]
    for method, run in runs.items():
        if run["code"] not in (0, 2) or "Traceback" in run.get("error", ""):
            yield f"{method} crashed"
        if run["wall"] > seconds + 1 and run["code"] == 0:
            yield f"{method} overran"
        if run["confirmed"] == "wrong":
            yield f"{method} gave a wrong solution"
        if run.get("status") in ("optimal", "unsatisfiable") and cost(run) > best:
            yield f"{method} gave a false status"
        if (
            cost(run) == float("inf")
            and native.get("trace")
            and native["trace"][0][0] < seconds / 4
        ):
            yield f"{method} missed an early solution"


def outcome(runs):
    ours, native = cost(runs["aco-lns"]), cost(runs["native"])
    if runs["native"]["code"] == 2:
        return "refused"
    if ours == native:
        return "no solution" if ours == float("inf") else "tie"
    return "win" if ours < native else "loss"


def report(results, seconds):
    def cell(run):
        return f"{run.get('objective')} {run.get('status', 'error')}"

    rows = [
        [name, *map(cell, runs.values()), outcome(runs), "; ".join(faults(runs, seconds))]
        for name, runs in results.items()
    ]
    print(table(["instance", "native", "aco-lns", "outcome", "faults"], rows))
    print(f"\n{len(rows)} models: {dict(Counter(row[3] for row in rows))}")
    print(f"models with a fault: {sum(bool(row[4]) for row in rows)}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--quantile", type=float, default=0.5)
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()

    def both(candidates):
        for files in candidates:
            runs = {"native": pinned(solve_command(files, "native", options.seconds))}
            if "type error" not in runs["native"].get("error", ""):
                break
        runs["aco-lns"] = pinned(solve_command(files, "aco-lns", options.seconds))
        for run in runs.values():
            run["confirmed"] = confirm(files, run)
            run.pop("solution", None)
        name = " ".join([str(files[0].relative_to(options.folder)), *(f.name for f in files[1:])])
        print(name, outcome(runs), *faults(runs, options.seconds), file=sys.stderr, flush=True)
        return name, runs

    with ThreadPoolExecutor(len(CORES)) as threads:
        results = dict(threads.map(both, cases(options.folder, options.quantile)))
    RESULTS.mkdir(parents=True, exist_ok=True)
    (RESULTS / f"suite-{options.quantile}.json").write_text(json.dumps(results))
    report(results, options.seconds)


if __name__ == "__main__":
    main()
