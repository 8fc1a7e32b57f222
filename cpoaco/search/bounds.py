"""The bounds on the optimum that all subsolvers share: the best solution, and what is proved."""

import math
from collections.abc import Callable
from weakref import WeakKeyDictionary

from cpoaco.model.flat import FlatModel
from cpoaco.search.incumbent import Incumbent, Step
from cpoaco.search.log import Log
from cpoaco.search.proofs import Proofs
from cpoaco.search.timing import SearchClock
from cpoaco.solvers.answer import Solution
from cpoaco.solvers.backend import Backend


def least_cost(model: FlatModel) -> float:
    """What the objective's own domain allows."""
    ends = model.bounds(model.objective) if model.optimises else None
    return min(model.sign * end for end in ends) if ends else -math.inf


class SharedBounds:
    """It stops the clock once they meet."""

    def __init__(
        self,
        lead: Backend,
        clock: SearchClock,
        log: Log,
        on_solution: Callable[[Solution, float, float], None],
        on_distrust: Callable[[Backend, str], None],
    ) -> None:
        """`on_solution` also gets the seconds since the start, and the lower bound."""
        self._lead = lead
        self._model = model = lead.program.model
        self._clock = clock
        self._log = log
        self._on_solution = on_solution
        self._on_distrust = on_distrust
        self._finders = WeakKeyDictionary[Solution, Backend]()
        self._incumbent = Incumbent()
        # Our own reasoning is the prover None.
        self._proofs = Proofs[Backend | None]()
        # Why a search that came to its end has proved nothing.
        self.doubt: str | None = None
        if (least := least_cost(model)) > -math.inf and not lead.doubt(least):
            self._proofs.add(float(least), None, clock.seconds)

    @property
    def best(self) -> Solution | None:
        return self._incumbent.best

    @property
    def best_cost(self) -> float | None:
        return best.cost if (best := self.best) else None

    @property
    def upper(self) -> float:
        """The cost of the best solution; infinite without one."""
        return self._incumbent.cost

    @property
    def lower(self) -> float:
        return self._proofs.bound

    @property
    def improvements(self) -> list[Step]:
        return self._incumbent.trace

    @property
    def rises(self) -> list[tuple[float, float]]:
        """The seconds and the value of each better lower bound."""
        return self._proofs.trace

    @property
    def gap(self) -> float:
        """The share of the best cost that lies above the lower bound; at most 1."""
        cost = self.best_cost
        return 1.0 if cost is None else min(1.0, (cost - self.lower) / max(1, abs(cost)))

    @property
    def proved(self) -> bool:
        """Nothing is better than the best solution; without one, there is no solution."""
        if self._model.float_objective and self.best:
            return self.lower >= self._model.improved(self.upper)
        return self.lower >= self.upper

    def solver_of(self, solution: Solution) -> Backend:
        return self._finders.get(solution, self._lead)

    def offer(self, solution: Solution, by: str = "", finder: Backend | None = None) -> None:
        with self._log.lock:
            best, credit = self.best, self._log.credits[by]
            if solution.cost >= self.upper or (finder and finder in self._proofs.distrusted):
                return
            if finder:
                self._finders[solution] = finder
            self._incumbent.improve(solution, self._clock.seconds, by)
            credit.solutions += 1
            credit.gain += best.cost - solution.cost if best else 0
            self._on_solution(solution, self._clock.seconds, self.lower)
            if self.proved or not self._model.optimises:
                self._clock.stop()

    def raise_lower(self, bound: float, by: str = "", prover: Backend | None = None) -> None:
        """The caller vouches that no solution within the prover's ranges costs less."""
        with self._log.lock:
            before, cost, credit = self.lower, self.upper, self._log.credits[by]
            if not self._proofs.is_news(bound, prover):
                return
            if doubt := (prover or self._lead).doubt(bound):
                self.doubt = doubt if bound >= cost else self.doubt
                return
            self._proofs.add(bound, prover, self._clock.seconds)
            if bound <= before:
                return
            if -math.inf < before < cost < math.inf:
                credit.closed += (min(bound, cost) - before) / (cost - before)
            credit.bounds += 1
            if self.proved:
                self._clock.stop()

    def drop(self, solution: Solution) -> None:
        """It has failed its check, so its solver's word counts no more."""
        with self._log.lock:
            self._incumbent.drop(solution)
            if finder := self._finders.get(solution):
                self._distrust(finder, "one of its solutions fails the check")

    def refute_proofs(self, cost: float) -> None:
        """A solution of this cost has passed its check."""
        with self._log.lock:
            for prover in () if self._model.float_objective else self._proofs.refuted_by(cost):
                self._distrust(prover, "a solution contradicts its proof")

    def _distrust(self, backend: Backend | None, reason: str) -> None:
        if backend and backend not in self._proofs.distrusted:
            self._log.note(f"no proof of {backend.solver.name} counts on this model: {reason}")
            self._on_distrust(backend, reason)
        self._proofs.distrust(backend)
