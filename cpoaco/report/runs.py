"""What a report keeps of each run. Traces and solutions would take gigabytes."""

import json
import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.experiment.doubts import cpu_share
from cpoaco.experiment.results import Record, Results, gap, sign
from cpoaco.report import statistics

# Curves have a point at each of these shares of the time limit.
MOMENTS = np.arange(1, 61) / 60
ANSWERS = ("feasible", "optimal", "unsatisfiable")
_AS_STORED = (
    *("instance", "instance_class", "solver", "method", "seed", "status", "objective"),
    *("reference", "gap", "time_limit", "seconds", "cpu_seconds", "error"),
)


class Contender(NamedTuple):
    method: str
    solver: str


@dataclass(frozen=True, slots=True, eq=False)
class Run:
    key: str
    instance: str
    instance_class: str
    solver: str
    method: str
    seed: int
    status: str
    objective: float | None
    reference: float | None
    gap: float | None
    bound: float | None
    time_limit: float
    seconds: float
    cpu_seconds: float
    error: str | None
    # The objective times this is a cost.
    sign: int
    # It is optimal or unsatisfiable, or it has the solution that was all the model asked for.
    finished: bool
    # The gap at each of the moments; NaN before the first solution.
    curve: Floats
    primal_gap: float
    primal_integral: float
    # When it reached the reference, or gave an answer that has no objective.
    solved_at: float | None
    # Those of its colony, if it has trails to show.
    cycles: int
    cpu_share: float | None
    version: str
    versions: str
    machine: str
    settings: str
    # The method's parameters as JSON. Runs share one such text, where each would own a dict.
    parameters: str
    # The model's own search took the place of the method.
    fallback: bool
    # The model asks for any solution, and has no objective.
    satisfies: bool
    # Of a contender's program: the proof that it says it has, and its solutions that failed.
    claim: str | None
    rejected: int

    @property
    def contender(self) -> Contender:
        return Contender(self.method, self.solver)

    @property
    def shown_status(self) -> str:
        words = [self.status]
        if self.claim:
            words.append(f"claims {self.claim}")
        if self.fallback:
            words.append("fell back")
        return ", ".join(words)

    @property
    def cost(self) -> float | None:
        """Lower is better; None without an answer. Answers that have no objective all tie."""
        if self.objective is not None:
            return self.sign * self.objective
        return 0.0 if self.status in ANSWERS else None


def read_runs(results: Results) -> list[Run]:
    """In the order of the plan."""
    return [_summary(key, record) for key, record in results.records()]


def _joined(values: dict[str, object]) -> str:
    return sys.intern(", ".join(f"{k} {v}" for k, v in values.items() if v not in (None, [])))


def _summary(key: str, record: Record) -> Run:
    origin, status = record["provenance"], record["status"]
    settings = origin.get("settings", {})
    chosen = {name: settings.get(name) for name in ("method", "time_limit", "solver_flags")}
    satisfies = record["stats"].get("goal") == "satisfy"
    curve, primal_gap, primal_integral, solved_at = _progress(record)
    return Run(
        key=key,
        **{name: record[name] for name in _AS_STORED},
        bound=record.get("bound"),
        sign=sign(record["stats"]),
        finished=(satisfies and status == "feasible") or status in ("optimal", "unsatisfiable"),
        curve=curve,
        primal_gap=primal_gap,
        primal_integral=primal_integral,
        solved_at=solved_at,
        cpu_share=cpu_share(record),
        version=str(origin.get("versions", {}).get("cpoaco", "unknown")),
        versions=_joined(origin.get("versions", {})),
        machine=_joined(origin.get("machine", {})),
        settings=_joined(chosen | settings.get("parameters", {})),
        parameters=sys.intern(json.dumps(settings.get("parameters", {}))),
        fallback=bool(record["stats"].get("fallback")),
        satisfies=satisfies,
        cycles=len(record["history"]) if record["trails"] else 0,
        claim=record["stats"].get("claim"),
        rejected=record["stats"].get("rejected", 0),
    )


def _progress(record: Record) -> tuple[Floats, float, float, float | None]:
    """The curve, the primal gap, the primal integral, and when it was solved."""
    curve = np.full(len(MOMENTS), np.nan)
    limit, reference = record["time_limit"], record["reference"]
    if record["status"] not in ANSWERS:
        return curve, 1.0, 1.0, None
    if record["gap"] is None:
        return curve, 0.0, min(1.0, record["seconds"] / limit), record["seconds"]
    direction = sign(record["stats"])
    trace = record["trace"] or [[record["seconds"], record["objective"]]]
    times, objectives = np.asarray(trace, dtype=float).T
    latest = np.searchsorted(times, MOMENTS * limit, "right") - 1
    curve[:] = [math.nan if at < 0 else gap(objectives[at], reference, direction) for at in latest]
    # A solution that came a moment after the limit counts in the tables too.
    curve[-1] = record["gap"]
    costs, target = direction * objectives, direction * reference
    gaps = statistics.primal_gaps(np.append(costs, direction * record["objective"]), target)
    reached = times[gaps[:-1] <= 1e-9]
    integral = statistics.primal_integral(times, costs, target, limit)
    return curve, float(gaps[-1]), integral, float(reached[0]) if len(reached) else None
