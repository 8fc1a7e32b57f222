"""The compiled local search as a subsolver. It finds solutions, and proves nothing."""

import math
import time

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.errors import CpoacoError
from cpoaco.local.blueprint import Blueprint
from cpoaco.local.parameters import LocalParameters
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.reading import Reading
from cpoaco.local.search.readings import Readings
from cpoaco.methods.aco_lns.blueprints import Blueprints
from cpoaco.methods.aco_lns.kernels import Kernels
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.search.weights import Role
from cpoaco.solvers.answer import Solution

# It counts as level with a solution that is better by no more than this share.
_LEVEL = 0.003
# Confirming and adopting solutions take at most about this share of its time.
_CONFIRMING_SHARE = 0.1
# Its share of the time, and its speed, are averaged over about this many seconds. On a large model,
# whose turns are long, it is this many times what compiling took.
_RECENT_SECONDS = 3.0
# A new reading searches at once for this long, or for this share of the time that compiling took.
# That mostly gives a solution, for which it would else wait through the others' turns.
_FIRST_SECONDS, _FIRST_SHARE = 0.1, 0.1
# After less search than this, it is no news that it has found nothing.
_FAIR_WORK = 20_000_000


class LocalSearch(Subsolver):
    def __init__(
        self,
        shared: Shared,
        blueprints: Blueprints,
        parameters: LocalParameters,
        rng: np.random.Generator,
        first: "LocalSearch | None" = None,
        moves: float = math.inf,
    ) -> None:
        """One for a further core starts only once the `first` is level with the best.

        With a number of `moves`, it ends after those, and no clock has any bearing on its course.
        """
        super().__init__("local search", shared)
        self._parameters = parameters
        self._rng = rng
        self._first = first
        self._moves = moves
        self._kernels = Kernels(shared, "the local search")
        self._blueprints = blueprints
        self._readings: Readings | None = None
        self._has_begun = False
        # The run's best solution when it last looked, and its own best cost as last confirmed.
        self._seen: Solution | None = None
        self._confirmed = math.inf
        self._allowance = 0.0
        # The work that it has lately got done, and in how many seconds of the run.
        self._recent_work = self._recent_seconds = 0.0
        self._last_turn: float | None = None

    @property
    def leads(self) -> bool:
        best, own = self._bounds.best, self.own_cost
        return bool(best and own is not None and own - best.cost <= _LEVEL * abs(best.cost))

    @property
    def failure(self) -> str | None:
        """What to tell the user, if it has been of no use."""
        if self.unsuitable:
            return f"does not apply, as {self.unsuitable}"
        had_a_chance = self._readings and (self._readings.work >= _FAIR_WORK or self._is_done)
        found_nothing = self.own_cost is None and self._confirmed == math.inf
        return "found no solution" if had_a_chance and found_nothing else None

    @property
    def _is_done(self) -> bool:
        return bool(self._readings and self._readings.tries >= self._moves)

    def role(self) -> Role | None:
        waits = self._first and not (self._has_begun or self._first.leads)
        if waits or self.unsuitable or self._is_done:
            return None
        if self._kernels.compiling:
            return Role.COMPILING
        return Role.LOCAL_SEARCH if self._kernels.loaded else Role.READING

    def run(self, turn: Deadline) -> None:
        self._has_begun = True
        try:
            if not self._readings or self._readings.wants_reading:
                self._read(turn)
            else:
                self._anneal(self._readings, turn)
                if self._bounds.best or self._readings.work >= _FAIR_WORK:
                    self._blueprints.save()
        except (Unsearchable, CpoacoError) as reason:
            self.unsuitable = str(reason)

    def close(self) -> None:
        self._kernels.close()
        self._blueprints.close()

    def _read(self, turn: Deadline) -> None:
        reading = self._readings.next if self._readings else Reading.FULL
        assert reading is not None
        if not (made := self._blueprints.advance(reading, turn)):
            return
        if isinstance(made, Blueprint) and not self._kernels.load(turn, "load", "anneal"):
            return
        model = self._blueprints.subject.points.model
        readings = self._readings = self._readings or Readings(model, self._parameters, self._rng)
        if readings.enter(made):
            self._seen = None
            self._adopt(readings)
            seconds = max(_FIRST_SECONDS, _FIRST_SHARE * self._model.size_seconds)
            self._anneal(readings, self._clock.deadline.within(seconds))

    def _work_left(self, readings: Readings) -> float:
        if self._moves == math.inf:
            rate = self._recent_work / self._recent_seconds if self._recent_work else math.inf
            return rate * max(1e-3, self._clock.seconds_left)
        return (
            (self._moves - readings.tries) * readings.work / readings.tries
            if readings.tries
            else math.inf
        )

    def _anneal(self, readings: Readings, turn: Deadline) -> None:
        started = time.monotonic()
        work, tries = readings.work, readings.tries
        while not (turn.expired or self._is_done or readings.wants_reading):
            readings.advance(self._work_left(readings), self._moves - readings.tries)
            if readings.best_cost < math.inf and not self._bounds.best:
                break
        ended = time.monotonic()
        span = ended - (self._last_turn or started)
        kept = math.exp(-span / (_RECENT_SECONDS * max(1.0, self._model.size_seconds)))
        self._recent_work = kept * self._recent_work + readings.work - work
        self._recent_seconds = kept * self._recent_seconds + span
        self._last_turn = ended
        if readings.own_cost < math.inf:
            self.own_cost = readings.own_cost / self._blueprints.subject.points.cost_scale
        self._log.count("moves", readings.tries - tries)
        self._allowance += _CONFIRMING_SHARE * (ended - started)
        # Near the end there may be no further turn.
        is_last = self._is_done or self._clock.seconds_left < 2 * span
        if not self._bounds.best:
            self._exchange(readings)
        elif self._allowance > 0 or is_last:
            self._exchange(readings)
            self._allowance = min(self._allowance, _CONFIRMING_SHARE) - (time.monotonic() - ended)

    def _exchange(self, readings: Readings) -> None:
        cost = readings.best_cost / self._blueprints.subject.points.cost_scale
        if cost < min(self._confirmed, self._bounds.upper):
            if solution := self._confirm(readings.best_point()):
                self._confirmed, self._seen = cost, solution
                self._bounds.offer(solution, self.name)
                self._pool.end_cycle([solution])
            else:
                readings.refuse_best()
        elif not self._adopt(readings) and cost < math.inf and self._model.decidable:
            rounds, point = readings.take_results()
            self._log.count("ants", rounds)
            if solution := self._confirm(point):
                self._pool.end_cycle([solution])

    def _adopt(self, readings: Readings) -> bool:
        """Take over the run's best solution, if that is another subsolver's and better."""
        best, (program, points) = self._bounds.best, self._blueprints.subject
        if not (best and best.program) or best is self._seen:
            return False
        self._seen, cost = best, best.cost * points.cost_scale
        if cost >= readings.best_cost:
            return False
        readings.adopt(points.known(best.block, best.program.model is program.model), cost)
        return True

    def _confirm(self, point: list[int] | None) -> Solution | None:
        program, points = self._blueprints.subject
        if point is None or (values := points.values(point)) is None:
            return None
        decided = points.decided(point, self._model.decisions)
        return Solution(points.cost(values), decided, program, points.block(values), evaluated=True)
