"""The compiled local search as a subsolver. It finds solutions, and proves nothing."""

import math
import time

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Program
from cpoaco.errors import CpoacoError
from cpoaco.local.annealer import SLICE, Annealer
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.walk import Inputs, Walk
from cpoaco.methods.aco_lns.kernels import Kernels
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.model.points import Points
from cpoaco.processes.task import Task
from cpoaco.search.weights import Role
from cpoaco.solvers.answer import Solution

# It is given up once this many of its solutions have failed the plain evaluation.
_REFUSALS = 5
# It counts as level with a solution that is better by no more than this share.
_LEVEL = 0.003
# Confirming and adopting solutions take at most about this share of its time.
_CONFIRMING_SHARE = 0.1
# Its share of the time, and its speed, are averaged over about this many seconds.
_RECENT_SECONDS = 3.0
_FIRST_SECONDS = 0.1


class LocalSearch(Subsolver):
    def __init__(
        self,
        shared: Shared,
        learns: bool,
        rng: np.random.Generator,
        first: "LocalSearch | None" = None,
    ) -> None:
        """One for a further core starts only once the `first` is level with the best."""
        super().__init__("local search", shared)
        self._learns = learns
        self._rng = rng
        self._first = first
        self._kernels = Kernels(shared, "the local search")
        self._building: Task[tuple[Program, Points, Walk]] | None = None
        self._annealer: Annealer | None = None
        self._refusals = 0
        # The run's best solution when it last looked, and its own best cost as last confirmed.
        self._seen: Solution | None = None
        self._confirmed = math.inf
        self._allowance = 0.0
        # The work that it gets done in a second of the run.
        self._rate = math.inf
        self._last_turn: float | None = None

    @property
    def leads(self) -> bool:
        best, own = self._bounds.best, self.own_cost
        return bool(best and own is not None and own - best.cost <= _LEVEL * abs(best.cost))

    def role(self) -> Role | None:
        waits = self._first and not (self._building or self._first.leads)
        if waits or self._refusals >= _REFUSALS:
            return None
        if self._kernels.compiling:
            return Role.COMPILING
        return Role.LOCAL_SEARCH if self._annealer else Role.READING

    def run(self, turn: Deadline) -> None:
        try:
            if self._annealer:
                self._anneal(self._annealer, turn)
            else:
                self._build(turn)
        except (Unsearchable, CpoacoError) as reason:
            self._refusals = _REFUSALS
            self.unsuitable = str(reason)

    def close(self) -> None:
        self._kernels.close()
        if self._building:
            self._building.cancel()

    def _build(self, turn: Deadline) -> None:

        def build(deadline: Deadline) -> tuple[Program, Points, Walk]:
            program = self._model.whole(deadline)
            points = Points(program.model, self._model.decisions, deadline)
            walk = Walk(points.model, points.arrays, self._learns, self._rng, deadline)
            return program, points, walk

        self._building = self._building or self._workspace.start(build, self._clock.deadline)
        if self._building.advance(turn):
            self._program, self._points, self._walk = self._building.result()
            if self._kernels.load(turn, "load", "anneal"):
                self._annealer = Annealer(self._walk, self._rng)
                self._anneal(self._annealer, self._clock.deadline.within(_FIRST_SECONDS))

    def _anneal(self, annealer: Annealer, turn: Deadline) -> None:
        started, slices, tries = time.monotonic(), 0, annealer.tries
        while not turn.expired and not (annealer.solution and not self._bounds.best):
            annealer.advance(self._rate * max(1e-3, self._clock.seconds_left))
            slices += 1
        ended = time.monotonic()
        span = ended - (self._last_turn or started)
        rate, weight = slices * SLICE / span, min(1.0, span / _RECENT_SECONDS)
        self._rate = rate if self._rate == math.inf else self._rate + weight * (rate - self._rate)
        self._last_turn = ended
        self.own_cost = annealer.own_cost if annealer.own_cost < math.inf else None
        self._log.count("moves", annealer.tries - tries)
        self._allowance += _CONFIRMING_SHARE * (ended - started)
        # Near the end there may be no further turn.
        if self._allowance > 0 or not self._bounds.best or self._clock.seconds_left < 2 * span:
            self._exchange(annealer)
            self._allowance = min(self._allowance, _CONFIRMING_SHARE) - (time.monotonic() - ended)

    def _exchange(self, annealer: Annealer) -> None:
        best = self._bounds.best
        if annealer.solution and annealer.best_cost < min(self._confirmed, self._bounds.upper):
            self._confirmed = annealer.best_cost
            if solution := self._confirm(annealer.solution):
                self._bounds.offer(solution, self.name)
                self._seen = solution
                self._pool.end_cycle([solution])
            else:
                annealer.forget_best()
                self._confirmed = math.inf
        elif best and best is not self._seen and best.cost < annealer.best_cost and best.program:
            self._seen, own = best, best.program.model is self._program.model
            annealer.adopt(self._walk.inputs_of(self._points.known(best.block, own)), best.cost)
        elif annealer.results and self._model.decidable:
            self._log.count("ants", len(annealer.results))
            if solution := self._confirm(annealer.results[-1]):
                self._pool.end_cycle([solution])
            annealer.results.clear()

    def _confirm(self, inputs: Inputs) -> Solution | None:
        point, points = self._walk.point(inputs), self._points
        if point is None or not points.model.admits(point):
            self._refusals += 1
            self.unsuitable = "it has misread the model"
            return None
        values, block = points.decided(point), points.block(point)
        return Solution(points.cost(point), values, self._program, block, evaluated=True)
