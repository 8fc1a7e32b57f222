"""Complete searches. They race for the first solution, and then for a better one or a proof.

Each is paused between its turns, so it loses nothing of its search or of what it has learnt.
"""

import contextlib
import itertools
import math
import threading
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.colony.sampling import greedy
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.processes.task import Task
from cpoaco.search.weights import Role
from cpoaco.solvers.answer import Answer, Solution
from cpoaco.solvers.request import AntOrder, ModelOrder, Order, Request, Restarts, SimpleOrder

# A search is given up after so many calls that end without a proof.
_TRIES = 2
# A learning solver starts again for another's solution only if that closes this share of its gap.
_WORTH_A_RESTART = 0.05


class CompleteSearch(Subsolver):
    # It starts again from another's better solution once it has run for this many seconds,
    # and then for twice as long each time.
    _patience = 0.3

    def __init__(self, shared: Shared, solver: SolverAccess, kind: str) -> None:
        super().__init__(f"{solver.name} {kind}", shared)
        self._solver = solver
        self._task: Task[Answer] | None = None
        # The cost that the running search has to beat, and after how long it last did.
        self._known = math.inf
        self._found_at = 0.0
        self._has_found = False
        self._ended = 0
        self._lock = threading.Lock()

    @abstractmethod
    def _request(self) -> Request: ...

    @abstractmethod
    def _role(self) -> Role | None: ...

    def role(self) -> Role | None:
        return None if self._solver.retired or self._ended >= _TRIES else self._role()

    def run(self, turn: Deadline) -> None:
        if not self._solver.load(turn):
            return
        with self._lock:
            if self._task and self._is_outdated(self._task.seconds):
                self.close()
                self._patience *= 2
            task = self._task = self._task or self._start()
        before, done = self._bounds.best, task.advance(turn)
        best = self._bounds.best
        if best and best is not before and best.cost == self._known:
            self._pool.end_cycle([best])
        with self._lock, contextlib.suppress(OutOfTime):
            if done and task is self._task:
                self._task, self._ended = None, self._ended + 1
                error, learns = task.result().error, self._solver.features.learns
                # The other subsolvers of a solver that does not learn may still get on with it.
                if error and learns and self._ended == _TRIES:
                    self._solver.retire(error)

    def rest(self) -> None:
        self.close()

    def close(self) -> None:
        if task := self._task:
            self._task = None
            task.cancel()

    def _is_outdated(self, seconds: float) -> bool:
        best = self._bounds.best
        return bool(best and best.cost < self._known and seconds >= self._patience)

    def _start(self) -> Task[Answer]:
        request = self._request()
        known = request.hint.cost if request.hint else request.below
        self._known, self._found_at = math.inf if known is None else known, 0.0

        def found(solution: Solution) -> None:
            self._has_found = True
            if solution.cost < self._known and (task := self._task):
                self._known, self._found_at = solution.cost, task.seconds

        def work(deadline: Deadline) -> Answer:
            return self._solver.ask(request, self.name, deadline, found)

        return self._workspace.start(work, self._clock.deadline)


class FixedSearch(CompleteSearch):
    """The model's own annotation, which was usually written to be searched to the end.

    One with restarts or neighbourhoods runs just as written. Told to beat another's solution, it
    would have none of its own to relax, and would lose what its restarts have learnt.
    """

    def __init__(self, shared: Shared, solver: SolverAccess) -> None:
        super().__init__(shared, solver, "fixed search")

    def _is_outdated(self, seconds: float) -> bool:
        return not self._model.tuned and super()._is_outdated(seconds)

    def _role(self) -> Role | None:
        if self._model.tuned:
            return Role.TUNED_SEARCH
        if not self._solver.loaded:
            return Role.LOADING
        model = self._model
        useful = model.annotated or model.enumerable or not model.decidable
        return Role.FIXED_SEARCH if useful or not self._bounds.best else None

    def _request(self) -> Request:
        if self._model.tuned:
            return Request(self._solver.own_order)
        structure = self._model.structure if self._can_rebuild and self._solver.leads else None
        prices = structure.prices if structure else None
        return Request(self._solver.own_order, below=self._bounds.best_cost, prices=prices)


class ReserveSearch(FixedSearch):
    """Of a solver that has handed the model to another, in case that one gives up."""

    def __init__(self, shared: Shared, solver: SolverAccess, lead: SolverAccess) -> None:
        super().__init__(shared, solver)
        self._lead = lead

    def _role(self) -> Role | None:
        return Role.FIXED_SEARCH if self._lead.retired else None


class RestartingSearch(CompleteSearch):
    """In changing orders until there is a solution, and then with the trails as its value order."""

    def __init__(
        self,
        shared: Shared,
        solver: SolverAccess,
        rng: np.random.Generator,
        is_helped: Callable[[], bool],
    ) -> None:
        """`is_helped` tells whether a solver that learns is at hand."""
        super().__init__(shared, solver, "restarts")
        self._is_helped = is_helped
        self._rng = rng
        orders: list[Order] = [SimpleOrder("activity", "random"), SimpleOrder("conflicts")]
        orders[1:1] = [ModelOrder(whole=False, by_conflicts=True)] * self._model.annotated
        self._first_orders = itertools.cycle(orders)
        self._patience += self._model.size_seconds

    def _role(self) -> Role | None:
        if not (self._model.decisions and self._solver.loaded):
            return None
        needless = not self._can_rebuild or (self._is_helped() and self._model.annotated)
        return None if self._bounds.best and needless else Role.RESTARTS

    def _is_outdated(self, seconds: float) -> bool:
        fruitless = not self._bounds.best and seconds >= self._patience
        return fruitless or super()._is_outdated(seconds)

    def _request(self) -> Request:
        best, structure = self._bounds.best, self._model.structure
        if not (self._model.analysed and structure and best):
            order = next(self._first_orders)
            return Request(order, below=self._bounds.best_cost, restarts=Restarts())
        decisions, prices = self._model.decisions, structure.prices if self._solver.leads else None
        preferences = greedy(self._pool.memory.log_weights(), self._rng)
        if prices and decisions.sizes.max() == 2:
            sureness = self._pool.memory.sureness(decisions.slots(best.values), self._rng)
            ants, restarts = AntOrder(preferences, [np.argsort(-sureness)]), None
        else:
            ants = AntOrder(preferences, [np.arange(len(decisions))], "conflicts")
            restarts = Restarts(1000)
        return Request(ants, below=best.cost, prices=prices, restarts=restarts)


class LearningSearch(CompleteSearch):
    """A learning solver on its own strategies. Starting again costs it all that it has learnt."""

    _patience = 1.5

    def __init__(
        self,
        shared: Shared,
        solver: SolverAccess,
        cores: int,
        is_lean: Callable[[SolverAccess], bool],
    ) -> None:
        self._threads = solver.features.threads
        super().__init__(shared, solver, "portfolio" if self._threads else "clause learning")
        self.capacity = cores if self._threads else 1
        self._is_lean = is_lean
        self._as_portfolio = False
        self._thorough = True

    def _role(self) -> Role | None:
        several = self._threads and not self._is_lean(self._solver)
        return Role.PORTFOLIO if several else Role.CLAUSE_LEARNING

    def _is_outdated(self, seconds: float) -> bool:
        if self._as_portfolio and self._role() != Role.PORTFOLIO:
            return True
        # One that is still improving on its own may well overtake the others.
        busy = seconds - self._found_at < seconds / 3
        lag, gap = self._known - self._bounds.upper, self._known - self._bounds.lower
        behind = lag >= _WORTH_A_RESTART * min(gap, abs(self._known))
        return super()._is_outdated(seconds) and behind and not busy

    def _request(self) -> Request:
        # A portfolio first goes its own way, as the first solutions of others may lead it astray.
        was, self._as_portfolio = self._as_portfolio, self._role() == Role.PORTFOLIO
        best = self._bounds.best if was or not self._as_portfolio else None
        # Its neighbourhood searches need the best solution itself as a base.
        below = best.cost + self._as_portfolio if best else None
        if not self._as_portfolio:
            return Request(below=below, hint=best, free="clauses")
        # One that starts again without a solution of its own may never have left its presolve.
        self._thorough &= self._has_found or not was
        return Request(
            below=below,
            hint=best,
            free="portfolio" if self._bounds.best else "first portfolio",
            thorough=self._thorough,
        )
