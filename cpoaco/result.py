"""What a run returns."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from cpoaco.arrays import Floats, Ints
from cpoaco.errors import InputError
from cpoaco.json_numbers import without_exponents


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    UNSATISFIABLE = "unsatisfiable"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Cycle:
    """The colony after one cycle."""

    seconds: float
    # The best objective so far, and the best and the mean of this cycle's ants.
    best: float
    cycle_best: float
    cycle_mean: float
    # The mean share of decisions on which two of the ants differ; None for a lone ant.
    distance: float | None


@dataclass(frozen=True, eq=False)
class Trails:
    """The pheromone at the end: one row for each decision, one column for each of its values."""

    variables: list[str]
    # The value of each entry; for a large domain, the least value of its range.
    values: Ints
    # NaN where a decision has fewer values than the table has columns.
    levels: Floats


class Improvement:
    """A solution better than all before it, as the callback of `solve` gets it."""

    def __init__(
        self,
        seconds: float,
        objective: float | None,
        decode: Callable[[], Any],
        bound: float | None = None,
        _domain_only: bool = False,
    ) -> None:
        self.seconds = seconds
        self.objective = objective
        # The best proven bound at that time.
        self.bound = bound
        # Whether that is no more than the end of the objective's domain.
        self._domain_only = _domain_only
        self._decode = decode

    @cached_property
    def _decoded(self) -> tuple[Any, ...]:
        decoded = self._decode()
        return decoded if isinstance(decoded, tuple) else (decoded, "", {})

    @property
    def solution(self) -> dict[str, Any]:
        """The variables by name. The first access to this or to `output` asks MiniZinc."""
        return self._decoded[0]

    @property
    def output(self) -> str:
        return self._decoded[1]

    @property
    def _extras(self) -> dict[str, Any]:
        return self._decoded[2]

    def __repr__(self) -> str:
        return f"Improvement(seconds={self.seconds:.3f}, objective={self.objective})"


@dataclass(frozen=True)
class Result:
    status: Status
    objective: float | None
    solution: dict[str, Any] | None
    seconds: float
    trace: list[tuple[float, float]] = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    # What MiniZinc prints for the solution.
    output: str = field(default="", repr=False)
    trails: Trails | None = field(default=None, repr=False)
    history: list[Cycle] = field(default_factory=list, repr=False)
    # No solution has a better objective than this.
    bound: float | None = None

    # "proof", "time", "gap", "target", "stall" or "interrupt".
    stop_reason: str | None = None
    # Each of these is None unless it was asked for.
    objectives: list[float] | None = field(default=None, repr=False)
    front: list[dict[str, Any]] | None = field(default=None, repr=False)
    changes: int | None = field(default=None, repr=False)
    alternatives: list[dict[str, Any]] | None = field(default=None, repr=False)
    nearest: dict[str, Any] | None = field(default=None, repr=False)
    _extras: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    # The solution as the solver printed it.
    _block: str = field(default="", repr=False, compare=False)
    _reader: "Reader | None" = field(default=None, repr=False, compare=False)
    _exporter: "Exporter | None" = field(default=None, repr=False, compare=False)

    def __getitem__(self, name: str) -> Any:
        """The value of any variable of the model. For a defined one, it asks MiniZinc."""
        if self.solution is not None and name in self.solution:
            return self.solution[name]
        if self.solution is None or self._reader is None:
            raise KeyError(name)
        return self._reader.value(self.solution, name)

    def frame(self, name: str) -> Any:
        """An array as a pandas Series or DataFrame, with its index sets as labels."""
        if self.solution is None or self._reader is None:
            raise KeyError(name)
        return self._reader.frame(self.solution, name, self[name])

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the plan in the form that the path's ending names, such as `plan.html`."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"export takes a path, not {path!r}")
        if self._exporter is None:
            raise InputError("only a result that `solve` has returned can be exported")
        self._exporter.write(self, Path(path))

    def _repr_html_(self) -> str | None:
        """What Jupyter shows."""
        return self._exporter.display(self) if self._exporter else None

    def to_json(self) -> str:
        names = ["status", "objective", "solution", "seconds", "trace", "stats", "bound"]
        asked = ("stop_reason", "objectives", "front", "changes", "alternatives", "nearest")
        names += [name for name in asked if getattr(self, name) is not None]
        return without_exponents(json.dumps({name: getattr(self, name) for name in names}))


class Reader(Protocol):
    def value(self, solution: dict[str, Any], name: str) -> Any: ...

    def frame(self, solution: dict[str, Any], name: str, value: Any) -> Any: ...


class Exporter(Protocol):
    def write(self, result: Result, path: Path) -> None: ...

    def display(self, result: Result) -> str: ...


def relative_gap(objective: float, bound: float) -> float:
    """Their difference over the larger of the two. It is 1 at most, so that it never rises."""
    return min(1.0, abs(objective - bound) / (max(abs(objective), abs(bound)) or 1))
