"""What a reader has to know before trusting the tables."""

import math
import textwrap
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from cpoaco.experiment.doubts import STARVED_BELOW
from cpoaco.experiment.store import FAILED
from cpoaco.problems.best_known import BestKnown
from cpoaco.report.grouping import Grouped
from cpoaco.report.ranking import Ranking
from cpoaco.report.runs import Run
from cpoaco.report.table import exact

_LISTED = 10
_LONGEST_CAUSE = 300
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
    evidence = []
    if best:
        evidence.append((best.objective, f"{_name(best)} found {exact(best.objective)}"))
    if known:
        evidence.append((known.value, f"{exact(known.value)} is known"))
    # Of the runs that claim the same, one stands for all.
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
    for instance in grouped.by_instance:
        runs, known = grouped.runs_on([instance]), grouped.results.best_known.get(instance)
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


def _capped(lines: list[str], what: str) -> list[str]:
    if len(lines) <= _LISTED:
        return lines
    return [*lines[:_LISTED], f"There are {len(lines) - _LISTED} more {what}; see runs.csv."]


def _affected(
    grouped: Grouped, applies: Callable[[Run], bool]
) -> Iterator[tuple[str, list[Run], str]]:
    """Each contender that has such runs: its label, those runs, and "2 of its 6 runs"."""
    for contender in grouped.contenders:
        groups = grouped.runs(contender, list(grouped.by_instance))
        runs = [run for group in groups for run in group]
        if affected := list(filter(applies, runs)):
            share = f"{len(affected)} of its {len(runs)} runs"
            if len(affected) == len(runs):
                share = f"all of its {len(runs)} runs" if len(runs) > 1 else "its only run"
            yield grouped.label(contender), affected, share


def _failures(grouped: Grouped) -> list[str]:
    lines = []
    for label, failed, share in _affected(grouped, lambda run: run.status == FAILED):
        first = failed[0]
        cause = textwrap.shorten(first.error or "no cause is known", _LONGEST_CAUSE)
        if len({run.instance for run in failed}) == 1:
            where = f"On {first.instance}"
        elif len({run.error for run in failed}) == 1:
            where = "Each time"
        else:
            where = f"runs.csv has each cause. The first, on {first.instance}"
        lines.append(
            f"{label} failed in {share}. A failure counts as no solution. {where}: {cause}"
        )
    return _capped(lines, "contenders with failed runs")


def _fallbacks(grouped: Grouped) -> list[str]:
    lines = [
        f"{label} fell back on the model's own search in {share}. Such a run is ranked under that "
        "name, but says little about the method. Its notes give the reason, and runs.csv marks it."
        for label, _, share in _affected(grouped, lambda run: run.fallback)
    ]
    return _capped(lines, "contenders that fell back")


def warnings(grouped: Grouped) -> list[str]:
    """What spoils the comparison."""
    runs, found = grouped.all_runs, _capped(contradictions(grouped), "contradictions")
    found += _failures(grouped) + _fallbacks(grouped)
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
    valued = {run.instance for run in runs if run.reference is not None}
    outside = 0 if raced else len(set(results.store.keys()) - results.keys.keys())
    lacking = len(results.keys) - len(runs)
    unreferenced = len(valued - results.best_known.keys())
    unsolved = grouped.by_instance.keys() - {run.instance for run in runs if run.cost is not None}
    counts = {
        "Planned runs that are not stored yet, or whose files are damaged": lacking,
        "Stored runs that are no part of the current plan, and are left out": outside,
        "Instances without a best known value, measured against the best found": unreferenced,
        "Instances that no run has solved, which count for nobody": len(unsolved),
        "Runs that ended as unknown, with neither a solution nor a proof that there is none": sum(
            run.status == "unknown" for run in runs
        ),
        "Runs of programs that claim a proof, which is not checked and earns nothing": sum(
            run.claim is not None for run in runs
        ),
        "Runs that beat a best known value": sum((run.gap or 0) < -1e-9 for run in runs),
    }
    return [
        *_too_few(grouped, ranking),
        *(f"{what}: {count}." for what, count in counts.items() if count),
    ]


def _too_few(grouped: Grouped, ranking: Ranking) -> Iterator[str]:
    if len(grouped.contenders) < 2:
        return
    if len(grouped.common) < ranking.instances_needed:
        yield (
            f"With {len(grouped.contenders)} contenders, the rank test can reach 0.05 only on "
            f"{ranking.instances_needed} instances or more; there are {len(grouped.common)}."
        )
    if any(
        len(runs) < 2
        for by_contender in grouped.by_instance.values()
        for runs in by_contender.values()
    ):
        yield "The t-test needs 2 seeds or more; where there is one, nothing is marked as tied."
