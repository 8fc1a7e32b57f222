"""The subsolver whose job is the bound. It finds no solutions."""

from cpoaco.clock import Deadline
from cpoaco.errors import CpoacoError
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.model.builtins import FALSE
from cpoaco.model.reading import read
from cpoaco.model.rounded import Rounded
from cpoaco.model.wholes import NotRoundable
from cpoaco.processes.task import Task
from cpoaco.search.weights import Role

# It holds a linear copy of the model, which beyond this would take hundreds of megabytes.
_MOST_CONSTRAINTS = 400_000
# Floats are scaled so that their sums reach about this. Larger costs would trouble the simplex.
_REACH = 2**31


class Bounding(Subsolver):
    """It waits for a solution, whose cost gives ranges to the variables that have none."""

    def __init__(self, shared: Shared) -> None:
        super().__init__("bounds", shared)
        self._task: Task[None] | None = None
        self._done = not self._model.optimises

    def role(self) -> Role | None:
        return Role.BOUND if self._bounds.best and not self._done else None

    def run(self, turn: Deadline) -> None:
        self._task = self._task or self._workspace.start(self._prove, self._clock.deadline)
        if self._task.advance(turn):
            self._done = True
            try:
                self._task.result()
            except CpoacoError as reason:
                self.unsuitable = str(reason)

    def close(self) -> None:
        if self._task:
            self._task.cancel()

    def _prove(self, deadline: Deadline) -> None:
        flat = self._model.whole(deadline).model
        if len(flat.constraint_items) > _MOST_CONSTRAINTS:
            self.unsuitable = "the model is too large"
            return
        rounded, below = None, self._bounds.upper
        if flat.has_floats:
            try:
                rounded = Rounded(flat, _REACH, deadline, partly=True)
            except NotRoundable as what:
                self.unsuitable = f"the objective has {what}"
                return
            flat, below = rounded.flat, rounded.limit(below)
        if (model := read(flat, deadline)).objective != FALSE:
            # SciPy and HiGHS take long to import, and most short runs never get here.
            from cpoaco.bounds import lower_bounds

            for bound in lower_bounds(model, below, deadline):
                self._bounds.raise_lower(
                    rounded.bound(bound) if rounded else float(bound), self.name
                )
