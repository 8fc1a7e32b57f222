"""The quality of solutions, side by side."""

import threading
from statistics import mean

from common import CORES, ROOT, arguments, gap_of, locate, run_all, solve_command, table, verdict
from cpoaco import load_results
from cpoaco.experiment.config import read_experiment
from cpoaco.experiment.plan import describe, plan
from cpoaco.experiment.pools import LocalPool
from cpoaco.experiment.runner import Runner
from cpoaco.experiment.store import Store

# The gap of CPO-ACO in the paper's Table 1. For 5.100 only that of its baseline is at hand.
PAPER = {
    **{"5.100": 1.20, "10.100": 0.83, "30.100": 0.86, "bur": 0.88, "chr": 10.99, "had": 0.54},
    **{"kra": 14.99, "lipa": 20.87, "nug": 5.95, "rou": 3.98, "scr": 5.12, "tai": 4.84},
    **{"frb30-15": 9.46, "frb35-17": 11.82, "frb40-19": 12.85, "frb45-21": 14.35},
    **{"frb50-23": 15.84, "frb53-24": 16.86, "frb56-25": 16.89, "frb59-26": 18.37},
}
TARGETS = {
    **{"5.100": 0.05, "10.100": 0.15, "30.100": 0.4, "nug": 1, "kra": 5, "bur": 0.3},
    **{"frb30-15": 4, "frb45-21": 9, "frb59-26": 12},
}


def mean_gap(runs, name, contender):
    own = [run for key, run in runs.items() if key[:2] == (name, contender)]
    return mean(gap_of(name, run["objective"]) for run in own)


def paper():
    """Mean gap in percent at 60 s over 5 seeds."""
    most, methods = {"5.100-00": 2, "nug20": 5}, ["cpo-aco", "cp", "native"]
    runs = run_all(
        {
            (name, method, seed): solve_command(arguments(name), method, 60, seed)
            for name in most
            for seed in range(5)
            for method in methods
        }
    )
    rows = []
    for name, limit in most.items():
        ours, *others = gaps = [mean_gap(runs, name, method) for method in methods]
        met = ours < min(others) and ours <= limit
        rows.append([name, *(f"{gap:.2f}" for gap in gaps), limit, verdict(met)])
    return table(["instance", *methods, "at most", "target"], rows)


def peers():
    """Mean gap in percent at 10 s over 3 seeds; inf if some run found no solution."""
    names = ["5.100-01", "30.100-01", "nug25", "kra30b", "frb30-15-2", "frb45-21-2"]
    script, commands = ROOT / "benchmarks" / "peers.py", {}
    for name in names:
        for seed in range(3):
            files = arguments(name)
            own = {
                "aco-lns": solve_command(files, "aco-lns", 10, seed),
                **{f"lns {k}": solve_command(files, "lns", 10, seed, keep=k) for k in (70, 85)},
                "CP Optimizer": [script, "cp-optimizer", name, 10, seed, 1],
                **{f"CP-SAT {n}": [script, "cp-sat", name, 10, seed, n] for n in (1, 8)},
            }
            commands |= {(name, contender, seed): own[contender] for contender in own}
    runs, rows = run_all(commands), []
    for name in names:
        gaps = {contender: mean_gap(runs, name, contender) for contender in own}
        rivals = [each for each in list(own)[1:] if "SAT" not in each or locate(name)[0] == "qap"]
        ahead = all(gaps["aco-lns"] < gaps[each] for each in rivals)
        rows.append([name, *(f"{gap:.2f}" for gap in gaps.values()), verdict(ahead)])
    return table(["instance", *own, "ahead"], rows)


def ablation():
    """`aco-lns` with parts off, at 6 s over 4 seeds: mean gap in percent to the best run."""
    rebuilding = ["trails", "structure", "sideways", "kicks"]
    walking = ["trails", "local_search", "local_search rewrite"]
    parts = {
        "30.500-01": ["trails", "local_search", "lp"],
        "jobshop": rebuilding,
        "tsp": [*rebuilding, "lp"],
        "tai30a": walking,
        "frb40-19-2": [*walking, "local_search sideways"],
    }
    runs = run_all(
        {
            (name, off, seed): solve_command(
                arguments(name), "aco-lns", 6, seed, **dict.fromkeys(off.split(), "off")
            )
            for name in parts
            for seed in range(4)
            for off in ["", *parts[name]]
        }
    )

    def cell(name, off):
        own = {key: run for key, run in runs.items() if key[0] == name}
        pick = max if own[name, "", 0]["stats"]["goal"] == "maximize" else min
        best = pick(run["objective"] for run in own.values())
        gaps = [100 * abs(run["objective"] / best - 1) for key, run in own.items() if key[1] == off]
        return f"{mean(gaps):.2f}" if gaps else ""

    variants = dict.fromkeys(off for each in parts.values() for off in ["", *each])
    rows = [[off or "nothing", *(cell(name, off) for name in parts)] for off in variants]
    return table(["without", *parts], rows)


def targets():
    """Mean gap in percent of the `aco-lns` runs of configs/reproduction.yaml; stored ones count."""
    experiment = read_experiment(ROOT / "configs" / "reproduction.yaml")
    jobs, store = plan(experiment), Store(ROOT / "results" / experiment.name)
    with store.locked(stop := threading.Event(), print):
        store.write_plan(describe(experiment, jobs))
        ours = [job for job in jobs if job.labels["method"] == "aco-lns"]
        Runner(store, LocalPool(len(CORES)), stop).complete(ours, "targets")
    runs, rows = [run for run in load_results(store.folder) if run.method == "aco-lns"], []
    for name, figure in PAPER.items():
        gaps = [run.gap for run in runs if run.instance_class == name]
        gap = float("inf") if None in gaps else mean(gaps)
        met = gap < figure and gap <= TARGETS.get(name, figure)
        rows.append([name, f"{gap:.2f}", TARGETS.get(name, ""), figure, verdict(met)])
    return table(["class", "aco-lns", "at most", "the paper", "target"], rows)
