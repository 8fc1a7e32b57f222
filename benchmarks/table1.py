"""Print the results of configs/table1-*.yaml beside Table 1 of the paper, as Markdown.

python benchmarks/table1.py results/table1-small results/table1-large
python benchmarks/table1.py results/table1-long
"""

import argparse
import math
from collections import defaultdict
from statistics import mean

from scipy.stats import wilcoxon

from cpoaco import load_results
from cpoaco.experiment.doubts import is_starved
from cpoaco.experiment.results import StoredRun

# The mean gaps of CPO and of CPO-ACO in Khichane, Albert and Solnon (2010), Table 1. For CPO-ACO
# on 5.100 we have only the text's "less than 1%".
PAPER = {
    "5.100": (1.20, 1.00),
    "10.100": (1.53, 0.83),
    "30.100": (1.24, 0.86),
    "bur": (1.17, 0.88),
    "chr": (12.11, 10.99),
    "had": (1.07, 0.54),
    "kra": (17.46, 14.99),
    "lipa": (22.11, 20.87),
    "nug": (8.03, 5.95),
    "rou": (5.33, 3.98),
    "scr": (4.60, 5.12),
    "tai": (6.06, 4.84),
    "frb30-15": (9.83, 9.46),
    "frb35-17": (11.62, 11.82),
    "frb40-19": (13.47, 12.85),
    "frb45-21": (15.40, 14.35),
    "frb50-23": (16.24, 15.84),
    "frb53-24": (18.15, 16.86),
    "frb56-25": (17.85, 16.89),
    "frb59-26": (18.40, 18.37),
}
METHODS = ("cp", "cp best first", "cpo-aco", "cpo-aco best first", "default")
# The method that should be better, and its rival.
CLAIMS = (
    ("cpo-aco", "cp"),
    ("cpo-aco", "cp best first"),
    ("cpo-aco best first", "cp best first"),
    ("default", "cp best first"),
)
# A baseline counts as fair if its gap is at most this many times that of the paper's.
FAIR = 1.5
# The test needs finite gaps. No solution counts as this one, which is worse than any real gap.
UNSOLVED = 1e6

Runs = dict[str, list[StoredRun]]


def gap(runs: list[StoredRun]) -> float:
    return mean(math.inf if run.gap is None else run.gap for run in runs) if runs else math.inf


def cell(runs: list[StoredRun]) -> str:
    text = "none" if gap(runs) == math.inf else f"{gap(runs):.2f}"
    return text + ("†" if any(run.stats.get("fallback") for run in runs) else "")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |")


def print_gaps(classes: dict[str, Runs], columns: list[str]) -> None:
    row("Class", "Instance", "The paper's CPO", "The paper's CPO-ACO", *columns)
    row("---", "---", *["--:"] * (2 + len(columns)))
    for name, runs in classes.items():
        instances = ", ".join(sorted({run.instance for own in runs.values() for run in own}))
        paper = [f"{figure:.2f}" for figure in PAPER[name]]
        paper[1] = "under 1" if name == "5.100" else paper[1]
        row(name, instances, *paper, *(cell(runs[method]) for method in columns))
    for title, column, factor in ((f"Within {FAIR} times CPO", 0, FAIR), ("Reach CPO-ACO", 1, 1)):
        counts = [
            sum(gap(runs[method]) <= factor * PAPER[name][column] for name, runs in classes.items())
            for method in columns
        ]
        row(title, "", "", "", *(f"{count} of {len(classes)}" for count in counts))


def print_claims(classes: dict[str, Runs], methods: list[str]) -> None:
    row("Method", "Against", "Better", "Level", "Worse", "Wilcoxon's p")
    row("---", "---", *["--:"] * 4)
    for method, rival in CLAIMS:
        if method not in methods or rival not in methods:
            continue
        leads = [
            min(gap(runs[rival]), UNSOLVED) - min(gap(runs[method]), UNSOLVED)
            for runs in classes.values()
        ]
        counts = sum(lead > 0 for lead in leads), leads.count(0), sum(lead < 0 for lead in leads)
        p_value = wilcoxon(leads).pvalue if any(leads) else 1
        row(method, rival, *map(str, counts), f"{p_value:.2g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+")
    runs = [run for folder in parser.parse_args().folders for run in load_results(folder)]
    methods = [method for method in METHODS if any(run.method == method for run in runs)]
    for solver in ("gecode", "cp-sat"):
        if not any(run.solver == solver for run in runs):
            continue
        classes: dict[str, Runs] = defaultdict(lambda: defaultdict(list))
        for run in runs:
            if run.solver == solver or run.method == "default":
                classes[run.instance_class][run.method].append(run)
        print(f"### Phase 2 on {solver}\n")
        print_gaps(classes, methods)
        print()
        print_claims(classes, methods)
        print()
    if any(run.stats.get("fallback") for run in runs):
        print("† The run fell back on the model's own search.")
    if starved := sum(is_starved(vars(run)) for run in runs):
        print(f"{starved} of {len(runs)} runs were starved of CPU; `--redo starved` repeats them.")


if __name__ == "__main__":
    main()
