"""What a method asks of a solver, as data. Positions and slots are those of the run's decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from cpoaco.analysis.relaxation import Prices
from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.solvers.answer import Solution

# An ant that fails this often, on average, is stuck.
FAILURES_PER_ANT = 1000


@dataclass(frozen=True)
class ModelOrder:
    """The model's own search annotation. Unless `whole`, without its restarts and relaxations."""

    whole: bool = True
    # Within each of its lists, the variables go by their conflicts. Not with `whole`.
    by_conflicts: bool = False


@dataclass(frozen=True)
class SimpleOrder:
    variable: Literal["conflicts", "activity", "random", "listed"] = "conflicts"
    value: Literal["min", "random"] = "min"


@dataclass(frozen=True, eq=False)
class TaskOrder:
    """First try to keep each precedence `(earlier, later, gap)`, then start each task early."""

    precedences: Ints


@dataclass(frozen=True, eq=False)
class AntOrder:
    """Values in the order of a table `[ant, decision, rank] -> slot`. Each restart draws an ant."""

    preferences: Ints
    # The decisions, tier after tier, and how the next one is chosen within a tier.
    tiers: Sequence[Ints]
    variable: Literal["conflicts", "random", "listed"] = "listed"
    # The steps of the one listed tier whose impacts each solution reports.
    watch: range = range(0)


Order = ModelOrder | SimpleOrder | TaskOrder | AntOrder


@dataclass(frozen=True, eq=False)
class Values:
    positions: Ints
    values: Ints


@dataclass(frozen=True, eq=False)
class Precedences:
    """Rows `(i, j, gap)` for `x[i] + gap <= x[j]`, and whether each holds."""

    rows: Ints
    hold: Mask


@dataclass(frozen=True, eq=False)
class Keep:
    """One neighbourhood. Every back end takes it."""

    values: Values
    precedences: Ints = field(default_factory=lambda: np.zeros((0, 3), dtype=np.int64))
    # The slots that each decision may take, where a slot is a single value.
    allowed: Mask | None = None


@dataclass(frozen=True)
class KeepStart:
    """All that the start names, which may be more than the decisions. Every back end takes it."""


@dataclass(frozen=True, eq=False)
class KeepByPool:
    """Each restart keeps all the facts but those in one row of `freed`."""

    facts: Values | Precedences
    freed: Mask


@dataclass(frozen=True, eq=False)
class KeepAtRandom:
    """Each restart frees each fact with its chance, and keeps the rest as in the last solution."""

    facts: Values | Precedences
    chances: Floats


@dataclass(frozen=True)
class Restarts:
    failures: int = 100
    growth: Literal["luby", "constant"] = "luby"


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    failures: int | None = None
    # The call ends this many seconds after its first solution.
    enough: float | None = None
    # How many of the latest solutions the answer holds.
    keep: int = 1


@dataclass(frozen=True, eq=False)
class Request:
    order: Order = field(default_factory=ModelOrder)
    kept: Keep | KeepStart | KeepByPool | KeepAtRandom | None = None
    # "better" solutions in a row; "any" one; one from "each ant"; or "all", without an objective.
    goal: Literal["better", "any", "each ant", "all"] = "better"
    # Only solutions that cost less.
    below: float | None = None
    # A solution to search around, for a solver that can.
    hint: Solution | None = None
    # A valid bound on the cost, for a solver that has no relaxation of its own.
    prices: Prices | None = None
    restarts: Restarts | None = None
    # A learning solver may leave the order: for "clauses" alone, for clauses with an "lp", or for
    # a "portfolio" of strategies if it has threads. The "first portfolio" seeks a first solution.
    # With "bisection", it learns clauses and tries to halve the objective's range at each step.
    free: Literal["clauses", "bisection", "lp", "portfolio", "first portfolio"] | None = None
    # Whether a portfolio may have a full presolve, if the model looks small.
    thorough: bool = True
    limits: Limits = Limits()

    @property
    def unrestricted(self) -> bool:
        """Whether its search, run to the end, would leave out no solution below the limit."""
        return self.kept is None and self.goal in ("better", "any")
