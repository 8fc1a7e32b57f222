"""Two ways to have a solver follow value orders, behind one interface."""

from dataclasses import dataclass
from typing import Protocol

from cpoaco.arrays import Floats, Ints
from cpoaco.backend.runner import Solution
from cpoaco.clock import Deadline
from cpoaco.errors import SolverError
from cpoaco.flatzinc.decisions import Decisions
from cpoaco.flatzinc.gauges import Scales

# An ant that fails this often, on average, is stuck.
FAILURES_PER_ANT = 1000
# Complete searches restart after this many failures, times the Luby sequence.
RESTART_SCALE = 100


class EngineFailure(SolverError):
    """The solver fails on what this engine gives it."""


@dataclass(frozen=True, eq=False)
class Ant:
    solution: Solution
    slots: Ints
    # For each watched decision, the bits of search space and the worst cost that it removed.
    drops: tuple[Floats, Floats] | None

    @classmethod
    def of(cls, solution: Solution, decisions: Decisions, scales: Scales | None) -> "Ant":
        drops = scales.drops(solution.shown["readings"]) if scales else None
        return cls(solution, decisions.slots(solution.values), drops)


class Engine(Protocol):
    decisions: Decisions

    def build(self, preferences: Ints, order: Ints, watch: range, deadline: Deadline) -> list[Ant]:
        """Build an ant from each table of preferences, deciding the variables in `order`.

        Impacts are observed at the steps in `watch`. The list ends before the first stuck ant.
        """

    def finish(self, preferences: Ints, tiers: list[Ints]) -> None:
        """Search completely for a better solution, with restarts.

        Each restart takes one of the tables at random and shuffles the variables within each tier.
        """
