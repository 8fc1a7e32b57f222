"""What a reader has to know before trusting the tables."""

import math

from cpoaco.experiment.results import StoredRun, sign
from cpoaco.experiment.store import FAILED
from cpoaco.report.grouping import Grouped, cost
from cpoaco.report.tables import exact

_LISTED_FAILURES = 10


def _name(run: StoredRun) -> str:
    return f"{run.method} on {run.solver} (seed {run.seed})"


def _beats(run: StoredRun, first: float, second: float) -> bool:
    # Solvers round the floats that they print.
    close = math.isclose(first, second, rel_tol=1e-6) and not float(first - second).is_integer()
    return sign(run.stats) * (first - second) < 0 and not close


def contradictions(grouped: Grouped) -> list[str]:
    found = []
    for instance, by_contender in grouped.by_instance.items():
        runs = [run for own in by_contender.values() for run in own]
        known = grouped.results.best_known.get(instance)
        solved = [run for run in runs if run.status in ("feasible", "optimal")]
        best = min(solved, key=lambda run: cost(run) or 0, default=None)
        evidence = []
        if best:
            evidence.append((best.objective, f"{_name(best)} found {exact(best.objective)}"))
        if known:
            evidence.append((known.value, f"{exact(known.value)} is known"))
        claims = {(run.status, run.objective): run for run in runs}
        for (status, claimed), run in claims.items():
            for value, fact in evidence:
                if status == "unsatisfiable":
                    found.append(f"{instance}: {_name(run)} claims unsatisfiable, but {fact}")
                elif (
                    status == "optimal"
                    and None not in (value, claimed)
                    and _beats(run, value or 0, claimed or 0)
                ):
                    found.append(
                        f"{instance}: {_name(run)} claims {exact(claimed)} optimal, but {fact}"
                    )
        if (
            known
            and known.proven
            and best
            and best.objective is not None
            and _beats(best, best.objective, known.value)
        ):
            found.append(f"{instance}: {evidence[0][1]}, beyond the proven {exact(known.value)}")
    return [f"Contradiction on {each}." for each in found]


def notes(grouped: Grouped) -> list[str]:
    results = grouped.results
    failed = [run for run in results.runs if run.status == FAILED]
    unknown = len(grouped.by_instance.keys() - results.best_known.keys())
    counts = {
        "Planned runs that are not stored yet, or whose files are damaged": results.missing,
        "Stored runs that are no part of the current plan, and are left out": results.stale,
        "Instances without a best known value, measured against the best found": unknown,
        "Runs that beat a best known value": sum((run.gap or 0) < -1e-9 for run in results.runs),
        "Failed runs, which count as having no solution": len(failed),
    }
    return [f"{what}: {count}." for what, count in counts.items() if count] + [
        f"{run.instance}, {_name(run)}: {' '.join((run.error or '').split())[:300]}"
        for run in failed[:_LISTED_FAILURES]
    ]
