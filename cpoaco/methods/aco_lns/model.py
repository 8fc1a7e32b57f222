"""The model as subsolvers see it."""

from collections.abc import Callable, Mapping

import numpy as np

from cpoaco.analysis.structure import Structure
from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Program
from cpoaco.model.decisions import Decisions
from cpoaco.model.definitions import completed
from cpoaco.model.points import Points
from cpoaco.model.reading import readable
from cpoaco.solvers.answer import Solution

# With more assignments to the decisions, a search without learning hardly ever comes to its end.
_ENUMERABLE_BITS = 36


class SharedModel:
    def __init__(
        self, program: Program, decisions: Decisions, whole: Callable[[Deadline], Program]
    ) -> None:
        self._program = program
        self.decisions = decisions
        self.size_seconds = program.size_seconds
        self.annotated = bool(program.model.branchings)
        self.tuned = program.model.is_tuned
        self.optimises = program.model.optimises
        self.float_objective = program.model.float_objective
        # Whether ants have anything to optimise.
        self.decidable = self.optimises and bool(decisions)
        bits = float(np.log2(decisions.sizes * decisions.spans).sum())
        self.enumerable = 0 < bits <= _ENUMERABLE_BITS
        # Compiles it with its globals whole, once.
        self.whole = whole
        # What the analysis has found so far, and whether that is all.
        self.structure: Structure | None = None
        self.analysed = False

    def evaluate(
        self, choose: Callable[[Points], Mapping[int, int] | None], deadline: Deadline
    ) -> Solution | None:
        """The solution that follows from chosen values, if one does. No solver has to start."""
        flat = self._program.model
        if not readable(flat):
            return None
        points = Points(flat, deadline)
        given = choose(points)
        point = completed(points.model, given)[0] if given else None
        if point is None or points.model.obstacle or (values := points.values(point)) is None:
            return None
        decided, block = points.decided(point, self.decisions), points.block(values)
        return Solution(points.cost(values), decided, self._program, block, evaluated=True)

    @property
    def pairwise(self) -> bool:
        """Whether every cost and constraint is known to concern at most two decisions."""
        return bool(self.structure and self.structure.network)
