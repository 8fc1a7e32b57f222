"""The model as subsolvers see it."""

from collections.abc import Callable

import numpy as np

from cpoaco.analysis.structure import Structure
from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Program
from cpoaco.model.decisions import Decisions

# With more assignments to the decisions, a search without learning hardly ever comes to its end.
_ENUMERABLE_BITS = 36


class SharedModel:
    def __init__(
        self, program: Program, decisions: Decisions, whole: Callable[[Deadline], Program]
    ) -> None:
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

    @property
    def pairwise(self) -> bool:
        """Whether every cost and constraint is known to concern at most two decisions."""
        return bool(self.structure and self.structure.network)
