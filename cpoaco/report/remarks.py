"""What a reader has to know before trusting the tables."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from cpoaco.experiment.doubts import STARVED_BELOW
from cpoaco.experiment.store import FAILED
from cpoaco.problems.best_known import BestKnown
from cpoaco.report.grouping import Grouped
from cpoaco.report.ranking import Ranking
from cpoaco.report.runs import Run
from cpoaco.report.table import exact

_LISTED = 10
# A run has overrun if it took this share of its limit longer, and this many seconds besides.
_LATE_SHARE, _LATE_SECONDS = 0.05, 1.0


def _name(run: Run) -> str:
    solver = "" if run.method == run.solver else f" on {run.solver}"
    return f"{run.method}{solver} (seed {run.seed})"


def _beats(run: Run, first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return False
    # Solvers round the floats that they print.
    close = math.isclose(first, second, rel_tol=1e-6) and not float(first - second).is_integer()
    return run.sign * (first - second) < 0 and not close


def _contradictions(runs: list[Run], known: BestKnown | None) -> Iterator[str]:
    solved = [run for run in runs if run.status in ("feasible", "optimal")]
    best = min(solved, key=lambda run: run.cost or 0, default=None)
    evidence = [(best.objective, f"{_name(best)} found {exact(best.objective)}")] if best else []
    evidence += [(known.value, f"{exact(known.value)} is known")] if known else []
    for run in {(run.status, run.claim, run.objective, run.bound): run for run in runs}.values():
        for value, fact in evidence:
            if "unsatisfiable" in (run.status, run.claim):
                yield f"{_name(run)} claims unsatisfiable, but {fact}"
            elif "optimal" in (run.status, run.claim) and _beats(run, value, run.objective):
                yield f"{_name(run)} claims {exact(run.objective)} optimal, but {fact}"
            elif _beats(run, value, run.bound):
                yield f"{_name(run)} claims the bound {exact(run.bound)}, but {fact}"
    if known and known.proven and best and _beats(best, best.objective, known.value):
        yield f"{evidence[0][1]}, beyond the proven {exact(known.value)}"


def _differences(runs: list[Run]) -> Iterator[str]:
    """What shows that formulations, each consistent in itself, are not of one problem."""
    if len({run.sign for run in runs if run.objective is not None}) > 1:
        yield "one minimises and another maximises"
    yield from _contradictions(runs, None)


def contradictions(grouped: Grouped) -> list[str]:
    found, labels = [], grouped.results.keys
    for instance, own in grouped.by_instance.items():
        runs, known = (
            [r for rs in own.values() for r in rs],
            grouped.results.best_known.get(instance),
        )
        by_model = defaultdict(list)
        for run in runs:
            by_model[labels[run.key].get("formulation")].append(run)
        for alike in by_model.values():
            found += [f"Contradiction on {instance}: {c}." for c in _contradictions(alike, known)]
        # Runs that disagree on one model point to a solver, and say nothing about the models.
        is_consistent = not any(any(_contradictions(alike, None)) for alike in by_model.values())
        if is_consistent and (difference := next(_differences(runs), None)):
            found.append(
                f"The models differ on {instance}: {difference}. They do not state the same "
                "problem, so their gaps cannot be compared."
            )
    return found


def warnings(grouped: Grouped) -> list[str]:
    """What spoils the comparison."""
    runs, found = grouped.all_runs, contradictions(grouped)
    if len(found) > _LISTED:
        found[_LISTED:] = [f"There are {len(found) - _LISTED} more contradictions; see runs.csv."]
    if failed := sum(run.status == FAILED for run in runs):
        found.append(
            f"{failed} of {len(runs)} runs failed, and count as having no solution. The ranking "
            "leaves out an instance on which all failed."
        )
    for name, count in Counter(run.solver for run in runs if run.rejected).items():
        total = sum(run.rejected for run in runs if run.solver == name)
        found.append(
            f"{total} of the solutions of {name} failed the check against the model, in {count} of "
            "its runs, and do not count. The notes of each run say why."
        )
    if late := [r for r in runs if r.seconds > (1 + _LATE_SHARE) * r.time_limit + _LATE_SECONDS]:
        worst = max(late, key=lambda run: run.seconds / run.time_limit)
        found.append(
            f"{len(late)} of {len(runs)} runs overran their time limit. On {worst.instance}, "
            f"{_name(worst)} took {worst.seconds:.1f} s of {worst.time_limit:g} s."
        )
    shares = [run.cpu_share for run in runs if run.cpu_share is not None]
    if starved := [share for share in shares if share < STARVED_BELOW]:
        found.append(
            f"{len(starved)} of {len(runs)} runs were starved of CPU, with as little as "
            f"{min(starved):.0%} of their cores. To repeat them, add --redo starved to the command."
        )
    if len(versions := Counter(run.version for run in runs)) > 1:
        counts = ", ".join(f"{count} of {version}" for version, count in versions.items())
        found.append(
            f"The runs mix versions of cpoaco: {counts}. To repeat the earlier ones, add "
            "--redo older to the command."
        )
    if len(machines := {run.machine for run in runs}) > 1:
        found.append(f"The runs come from {len(machines)} machines, whose speeds may differ.")
    return found


def notes(grouped: Grouped, ranking: Ranking, raced: bool) -> list[str]:
    results, runs = grouped.results, grouped.all_runs
    failed = [run for run in runs if run.status == FAILED]
    valued = {run.instance for run in runs if run.reference is not None}
    outside = 0 if raced else len(set(results.store.keys()) - results.keys.keys())
    counts = {
        "Planned runs that are not stored yet, or whose files are damaged": len(results.keys)
        - len(runs),
        "Stored runs that are no part of the current plan, and are left out": outside,
        "Instances without a best known value, measured against the best found": len(
            valued - results.best_known.keys()
        ),
        "Instances that no run has solved, which count for nobody": sum(
            all(run.cost is None for each in own.values() for run in each)
            for own in grouped.by_instance.values()
        ),
        "Runs of programs that claim a proof, which is not checked and earns nothing": sum(
            run.claim is not None for run in runs
        ),
        "Runs that beat a best known value": sum((run.gap or 0) < -1e-9 for run in runs),
    }
    return [
        *_too_few(grouped, ranking),
        *(f"{what}: {count}." for what, count in counts.items() if count),
        *(
            f"{run.instance}, {_name(run)}: {' '.join((run.error or '').split())[:300]}"
            for run in failed[:_LISTED]
        ),
    ]


def _too_few(grouped: Grouped, ranking: Ranking) -> Iterator[str]:
    if len(grouped.contenders) < 2:
        return
    if len(grouped.common) < ranking.instances_needed:
        yield (
            f"With {len(grouped.contenders)} contenders, the rank test can reach 0.05 only on "
            f"{ranking.instances_needed} instances or more; there are {len(grouped.common)}."
        )
    if any(len(runs) < 2 for own in grouped.by_instance.values() for runs in own.values()):
        yield "The t-test needs 2 seeds or more; where there is one, nothing is marked as tied."
