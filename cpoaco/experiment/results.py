"""Stored runs, loaded for analysis."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpoaco.errors import InputError
from cpoaco.experiment.store import Store
from cpoaco.problems.best_known import BestKnown

Record = dict[str, Any]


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
    # Runs before version 0.3 have none.
    stop_reason: str | None = None


def sign(stats: dict[str, Any]) -> int:
    """The objective times this is a cost."""
    return -1 if stats.get("goal") == "maximize" else 1


def gap(objective: float, reference: float, direction: int) -> float:
    """In percent, and negative for a new record. Any miss of a reference of 0 counts as 100."""
    difference = direction * (objective - reference)
    # Adding 0.0 turns -0.0 into 0.0.
    return 100 * difference / (abs(reference or difference) or 1) + 0.0


def load_results(folder: str | os.PathLike[str]) -> list[StoredRun]:
    """The finished runs of the experiment that last ran in the folder."""
    results = Results(Path(folder))
    records = dict(results.records())
    fields = StoredRun.__dataclass_fields__
    return [StoredRun(*map(records[key].get, fields)) for key in results.keys if key in records]  # type: ignore[arg-type]


class Results:
    def __init__(self, folder: Path) -> None:
        self.store = Store(folder)
        if not (plan := self.store.read_plan()):
            raise InputError(f"{folder}: no readable plan.json; `cpoaco run` writes it")
        self.name: str = plan["name"]
        self.baseline: str = plan["baseline"]
        self.best_known = {name: BestKnown(**value) for name, value in plan["best_known"].items()}
        # The labels of each planned run.
        self.keys: dict[str, Record] = plan["runs"]
        self.merged = bool(plan.get("merged"))

    def records(self) -> Iterator[tuple[str, Record]]:
        """Each stored run with its reference and gap, in the order of the plan.

        The files are read twice, first for the references, so that only one is held at a time.
        """
        stored, best = [], dict[str, float]()
        for key, record in self._read(self.keys):
            stored.append(key)
            if (objective := record["objective"]) is not None:
                so_far = best.setdefault(record["instance"], objective)
                better = min if sign(record["stats"]) > 0 else max
                best[record["instance"]] = better(so_far, objective)
        references = best | {name: known.value for name, known in self.best_known.items()}
        for key, record in self._read(stored):
            reference, percent = references.get(record["instance"]), None
            if record["objective"] is not None and reference is not None:
                percent = gap(record["objective"], reference, sign(record["stats"]))
            added = {"instance_class": record["class"], "reference": reference, "gap": percent}
            yield key, record | added

    def _read(self, keys: Iterable[str]) -> Iterator[tuple[str, Record]]:
        for key in keys:
            if record := self.store.read_run(key):
                yield key, record | self.keys[key]
