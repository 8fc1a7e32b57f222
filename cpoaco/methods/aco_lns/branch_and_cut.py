"""The complete search of a solver for mixed-integer programs."""

import math
from collections.abc import Callable

from cpoaco.clock import Deadline
from cpoaco.errors import CpoacoError
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.processes.task import Task
from cpoaco.search.weights import Role
from cpoaco.solvers.answer import Answer, Solution
from cpoaco.solvers.request import Request

# As a helper on integers, it starts once a bound is within this share of the best cost. Further
# away, branching on the relaxation would not end.
_NEAR = 0.1
# A helper leaves if, after this long, its own gap is so many times that of the run.
_TRIAL_SECONDS = 2.0
_OUTDONE = 1.5


class BranchAndCut(Subsolver):
    """It never starts again: a better solution of another subsolver is passed to it as it runs."""

    def __init__(
        self,
        shared: Shared,
        solver: SolverAccess | Callable[[Deadline], SolverAccess],
        at_once: bool = False,
    ) -> None:
        """It gets the solver that leads the run, or a way to load one as a helper.

        A helper waits until a bound is near, unless it is to start `at_once`.
        """
        super().__init__("highs branch and cut", shared)
        self._solver = solver if isinstance(solver, SolverAccess) else None
        self._given = solver
        self._at_once = at_once
        self._task: Task[Answer] | None = None
        self._done = False
        self._seen: Solution | None = None
        self._has_found = False
        self._bound = -math.inf
        self._loaded_at = math.inf

    def role(self) -> Role | None:
        if self._done or (self._solver and self._solver.retired):
            return None
        if isinstance(self._given, SolverAccess):
            return Role.BRANCH_AND_CUT
        is_near = self._bounds.best and self._bounds.gap <= _NEAR
        is_due = self._task or is_near or self._at_once
        return Role.HELPING_BRANCH_AND_CUT if is_due else None

    def run(self, turn: Deadline) -> None:
        best = self._bounds.best
        if self._solver and self._task and best and best is not self._seen:
            self._solver.backend.tell(best)
            self._seen = best
        task = self._task = self._task or self._workspace.start(self._search, self._clock.deadline)
        has_ended = task.advance(turn)
        if self._seen and self._seen is self._bounds.best is not best:
            self._pool.end_cycle([self._seen])
        if has_ended:
            self._done = True
            self._conclude(task)
        elif self._is_outdone(task.seconds):
            self._done, self.unsuitable = True, "its relaxation is weak"
            self.close()

    def close(self) -> None:
        if self._task:
            self._task.cancel()

    def _search(self, deadline: Deadline) -> Answer:
        def found(solution: Solution) -> None:
            if solution is self._bounds.best:
                self._seen, self._has_found = solution, True

        def bounded(bound: float) -> None:
            self._bound = bound

        given = self._given
        solver = given if isinstance(given, SolverAccess) else given(deadline)
        self._solver, self._seen = solver, self._bounds.best
        self._loaded_at = self._task.seconds if self._task else 0.0
        request = Request(below=self._bounds.best_cost, hint=self._seen)
        return solver.ask(request, self.name, deadline, found, bounded)

    def _conclude(self, task: Task[Answer]) -> None:
        try:
            error = task.result().error
        except CpoacoError as reason:
            self.unsuitable = str(reason)
            return
        if error and self._solver and not self._bounds.best:
            self._solver.retire(error)

    def _is_outdone(self, seconds: float) -> bool:
        bounds = self._bounds
        if isinstance(self._given, SolverAccess) or self._has_found or not bounds.best:
            return False
        is_late = seconds - self._loaded_at > _TRIAL_SECONDS + 2 * self._model.size_seconds
        return is_late and bounds.upper - self._bound > _OUTDONE * (bounds.upper - bounds.lower)
