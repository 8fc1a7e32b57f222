"""The one interface to a solver."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.errors import InputError
from cpoaco.model.conflicts import Conflicts
from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import FlatModel
from cpoaco.model.limits import AssumedBounds, cap_objective, integer_beyond
from cpoaco.solvers.answer import Answer, Listener, Pace, Solution
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.request import Request


class Unsuitable(InputError):
    """This solver cannot take the model, though another may."""


@dataclass(frozen=True)
class Options:
    seed: int = 0
    flags: Sequence[str] = ()
    # The most that a solver may be lent at once.
    cores: int = 1
    # A method steers the search. Under half reification, the decisions would not determine an
    # ant's objective.
    guided: bool = False
    # Any of the solvers will do, as they share all the work.
    portfolio: bool = False
    # No other solver could take the model instead.
    alone: bool = True


class Backend(ABC):
    """A solver with the model compiled for it. Several threads may call it at once."""

    # Whether it takes `KeepByPool`, and builds a solution for "each ant".
    annotated = False
    # Whether each call holds hundreds of megabytes.
    heavy = False

    def __init__(
        self, solver: Solver, compiler: Compiler, program: Program, options: Options
    ) -> None:
        self.solver = solver
        self.features = solver.features
        self.compiler = compiler
        self.options = options
        # What the user should know about how it takes the model.
        self.notes: list[str] = []
        self._assumed: AssumedBounds | None = None
        self.as_compiled = program
        self.program = self._fit(program)
        self.pace = Pace(overhead=0.02 + 0.2 * program.size_seconds)
        # Those of the run, which may come from another solver's compilation.
        self.decisions = Decisions(program.model, [])
        self._calls = itertools.count(1)

    @abstractmethod
    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        """Whatever goes wrong in the solver is the answer's `error`."""

    @abstractmethod
    def confirm(self, model: FlatModel, block: str, deadline: Deadline, seconds: float) -> Answer:
        """Solve a compilation as it stands, with its outputs as in `block` unless that is empty."""

    def rewrite(self, deadline: Deadline, conflicts: Conflicts | None = None) -> None:  # noqa: B027
        """Spend some time once on making later calls faster."""

    def tell(self, solution: Solution) -> None:  # noqa: B027
        """Pass a better solution to its complete search, if that can take one while it runs."""

    def next_call(self) -> tuple[int, int]:
        """Its number and its seed, which is never 0: that makes Chuffed pick one of its own."""
        number = next(self._calls)
        return number, 1 + (self.options.seed * 1_000_003 + number) % (2**31 - 2)

    def _fit(self, program: Program) -> Program:
        """Refuse a model that the solver would reject or, worse, overflow on."""
        if not self.features.floats and program.model.has_floats:
            raise Unsuitable(
                f"{self.compiler.source.model} has float variables, which {self.solver.name} "
                "lacks; use Gecode, or scale them to integers"
            )
        if (largest := self.features.largest_integer) is None:
            return program
        if integer_beyond(program.model, largest):
            program = replace(program, model=cap_objective(program.model, largest), capped=True)
            if cause := integer_beyond(program.model, largest):
                raise self.range_error(cause)
        if not any(each.domain == "int" for each in program.model.variables.values()):
            return program
        self._assumed = self.assume_bounds(program.model)
        return replace(program, model=self._assumed.model)

    def assume_bounds(self, model: FlatModel) -> AssumedBounds:
        try:
            return AssumedBounds(
                model, self.features.usual_bound, self.features.largest_integer or 0
            )
        except OverflowError as cause:
            raise self.range_error(str(cause)) from None

    def doubt(self, bound: float) -> str | None:
        """Why its word that no solution costs less than this is no proof."""
        if self.program.capped and bound == math.inf:
            return "the objective may lie beyond the solver's integer range"
        whole = math.inf if self.program.model.float_objective else bound
        return self._assumed.doubt(whole) if self._assumed else None

    def range_error(self, cause: str) -> Unsuitable:
        return Unsuitable(
            f"{self.compiler.source.model} is beyond the integer range of {self.solver.name} "
            f"(±{self.features.largest_integer}): {cause}. "
            "Scale the data down, or give the variables tighter bounds"
        )
