"""Stored runs, loaded for analysis."""

import os
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpoaco.errors import InputError
from cpoaco.experiment.store import Store
from cpoaco.problems.best_known import BestKnown


@dataclass(frozen=True, eq=False)
class StoredRun:
    instance: str
    instance_class: str
    solver: str
    method: str
    seed: int
    # A `Status` as text, or "error".
    status: str
    objective: float | None
    # The best known value, or else the best of these runs; the gap to it is in percent.
    reference: float | None
    gap: float | None
    time_limit: float
    seconds: float
    cpu_seconds: float
    error: str | None
    solution: dict[str, Any] | None = field(repr=False)
    trace: list[list[float]] = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    history: list[dict[str, Any]] = field(repr=False)
    trails: dict[str, Any] | None = field(repr=False)
    provenance: dict[str, Any] = field(repr=False)
    # The best proven bound. Runs of the first release have none.
    bound: float | None = None


@dataclass(frozen=True)
class Results:
    name: str
    baseline: str
    runs: list[StoredRun]
    best_known: dict[str, BestKnown]
    # Runs of the plan that are not stored, and stored runs that are not in the plan.
    missing: int
    stale: int


def sign(stats: dict[str, Any]) -> int:
    """The objective times this is a cost."""
    return -1 if stats.get("goal") == "maximize" else 1


def gap(objective: float, reference: float, direction: int) -> float:
    """In percent, and negative for a new record. Any miss of a reference of 0 counts as 100."""
    difference = direction * (objective - reference)
    return 100 * difference / (abs(reference or difference) or 1) + 0.0


def load_results(folder: str | os.PathLike[str]) -> list[StoredRun]:
    """The finished runs of the experiment that last ran in the folder."""
    return read_results(Path(folder)).runs


def read_results(folder: Path) -> Results:
    store = Store(folder)
    if not (plan := store.read_plan()):
        raise InputError(f"{folder}: no readable plan.json; `cpoaco run` writes it")
    stored = ((store.read_run(key), labels) for key, labels in plan["runs"].items())
    records = [record | labels for record, labels in stored if record]
    known = {name: BestKnown(**value) for name, value in plan["best_known"].items()}
    found = defaultdict(list)
    for record in records:
        if record["objective"] is not None:
            found[record["instance"]].append((sign(record["stats"]), record["objective"]))
    references = {name: min(each, key=lambda p: p[0] * p[1])[1] for name, each in found.items()}
    references |= {name: each.value for name, each in known.items()}
    runs = [_run(record, references.get(record["instance"])) for record in records]
    stale = len(set(store.keys()) - plan["runs"].keys())
    return Results(
        plan["name"], plan["baseline"], runs, known, len(plan["runs"]) - len(runs), stale
    )


def _run(record: dict[str, Any], reference: float | None) -> StoredRun:
    objective, own = record["objective"], None
    if objective is not None and reference is not None:
        own = gap(objective, reference, sign(record["stats"]))
    values: dict[str, Any] = record | {
        "bound": record.get("bound"),
        "instance_class": record["class"],
        "reference": reference,
        "gap": own,
    }
    return StoredRun(**{name: values[name] for name in StoredRun.__dataclass_fields__})
