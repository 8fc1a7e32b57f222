"""What a run returns."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import Any

from cpoaco.arrays import Floats, Ints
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
    ) -> None:
        self.seconds = seconds
        self.objective = objective
        # The best proven bound at that time.
        self.bound = bound
        self._decode = decode

    @cached_property
    def _decoded(self) -> tuple[dict[str, Any], str]:
        decoded = self._decode()
        return decoded if isinstance(decoded, tuple) else (decoded, "")

    @property
    def solution(self) -> dict[str, Any]:
        """The variables by name. The first access to this or to `output` asks MiniZinc."""
        return self._decoded[0]

    @property
    def output(self) -> str:
        return self._decoded[1]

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

    def to_json(self) -> str:
        names = ("status", "objective", "solution", "seconds", "trace", "stats", "bound")
        return without_exponents(json.dumps({name: getattr(self, name) for name in names}))
