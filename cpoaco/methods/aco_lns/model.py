"""The model as subsolvers see it."""

from collections.abc import Callable

from cpoaco.analysis.structure import Structure
from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Program
from cpoaco.model.decisions import Decisions


class SharedModel:
    def __init__(
        self, program: Program, decisions: Decisions, whole: Callable[[Deadline], Program]
    ) -> None:
        self.decisions = decisions
        # It stands for the model's size.
        self.compile_seconds = program.seconds
        self.annotated = bool(program.model.branchings)
        self.optimises = program.model.optimises
        self.float_objective = program.model.float_objective
        # Whether ants have anything to optimise.
        self.decidable = self.optimises and bool(decisions)
        # Compiles it with its globals whole, once.
        self.whole = whole
        # What the analysis has found so far, and whether that is all.
        self.structure: Structure | None = None
        self.analysed = False

    @property
    def pairwise(self) -> bool:
        """Whether every cost and constraint is known to concern at most two decisions."""
        return bool(self.structure and self.structure.network)
