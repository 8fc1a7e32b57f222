"""Rounds of annealing, each longer than the last. It counts work, and never reads a clock."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from cpoaco.local.steering import Steering
from cpoaco.local.walk import Inputs, Walk

# A slice runs at one temperature, and cannot be interrupted. This much work takes about 4 ms.
SLICE = 200_000
# A trial round has this much work, or this much for each decision.
_TRIAL = 6_000_000
_TRIAL_EACH = 1_500
_GROWTH = 1.8
# A round ends this many times colder than it starts.
_COOLING = 10.0
# On most models the best start accepts about this share of the moves though they lose.
_HOT_ACCEPTANCE = 0.015
# Polishing starts from the best solution this many times colder, with this share of the work.
_POLISH_COOLING = 5.0
_POLISH_SHARE = 0.2
# The shares of the points that the weights keep feasible. Capacities do best with few, and
# rosters with many. Until there is a solution, the weights have to rise quickly.
_OSCILLATING, _SEEKING, _STRICT = 0.1, 0.5, 0.9
# A round that would leave less than this many times its own work takes all that is left.
_LAST_ROUND = 2.2


@dataclass(frozen=True)
class Round:
    hot: float
    feasible_share: float
    work: float
    start: Inputs | None = None
    cooling: float = _COOLING
    # It ends with its first solution.
    seeks: bool = False


class Annealer:
    def __init__(self, walk: Walk, rng: np.random.Generator) -> None:
        self._walk = walk
        self._steering = Steering(walk, rng)
        self.best: Inputs | None = None
        self.best_cost = math.inf
        # That of the best solution that it has reached by itself.
        self.own_cost = math.inf
        # The best solution and cost of each round that has ended since the caller last took them.
        self.results: list[tuple[Inputs, float]] = []
        self._work_left = math.inf
        # A round that starts colder than this keeps much of its start, which may be adopted.
        self._hot = 0.0
        self._slices = self._run()

    @property
    def tries(self) -> int:
        return self._steering.tries

    def advance(self, work_left: float = math.inf) -> None:
        """One slice. The last round is fitted to the work that is likely to be left."""
        self._work_left = work_left
        next(self._slices)

    def adopt(self, inputs: Inputs, cost: float) -> None:
        """Another subsolver's solution. The next round starts from it."""
        if cost < self.best_cost:
            self.best, self.best_cost = inputs, cost
            self._steering.reinforce(inputs, cost)

    def forget_best(self) -> None:
        """It has turned out to be no solution."""
        self.best, self.best_cost = None, math.inf
        self._walk.control["record"] = math.inf
        self._slices = self._run()

    def _run(self) -> Iterator[None]:
        walk = self._walk
        work: float = max(_TRIAL, _TRIAL_EACH * walk.decisions)
        walk.start_afresh()
        self._keep_record()
        step = self._steering.measure_step()
        seeking = Round(step / 30, _SEEKING, work / 4)
        yield from self._cool(seeking)
        while self.best is None:
            walk.start_afresh()
            seeking = replace(seeking, work=2 * seeking.work, seeks=True)
            yield from self._cool(seeking)
        trial = Round((yield from self._find_hot(step)), _OSCILLATING, work, self.best)
        trial = yield from self._race(trial, 3.0)
        trial = yield from self._race(replace(trial, work=4 * work), 1.7)
        work, self._hot = trial.work, trial.hot
        while True:
            work *= _GROWTH
            work = 0.85 * self._work_left if self._work_left < _LAST_ROUND * work else work
            yield from self._cool(replace(trial, work=work, start=self.best))
            polish = replace(trial, hot=trial.hot / _POLISH_COOLING, work=_POLISH_SHARE * work)
            before = math.inf
            while self.best_cost < before:
                before = self.best_cost
                yield from self._cool(replace(polish, start=self.best))

    def _find_hot(self, step: float) -> Generator[None, None, float]:
        """Heat the best solution until moves that lose are accepted often enough."""
        assert self.best
        self._walk.go_to(self.best)
        temperature = step / 256
        while temperature < step / 2:
            if self._steering.run(temperature, _SEEKING, SLICE) > _HOT_ACCEPTANCE:
                break
            self._keep_record()
            temperature *= 1.4
            yield
        return temperature

    def _race(self, trial: Round, factor: float) -> Generator[None, None, Round]:
        """The best of like rounds: hotter, colder, and with the other share of solutions."""
        least = yield from self._cool(trial)
        for change in (factor, 1 / factor):
            centre = trial
            for _ in range(3):
                rival = replace(trial, hot=trial.hot * change)
                if (cost := (yield from self._cool(rival))) >= least:
                    break
                trial, least = rival, cost
            if trial is not centre:
                break
        if self._steering.constrained:
            rival = replace(trial, feasible_share=_OSCILLATING + _STRICT - trial.feasible_share)
            trial = rival if (yield from self._cool(rival)) < least else trial
        return trial

    def _cool(self, own: Round) -> Generator[None, None, float]:
        """Returns the least cost that it met once it had left its start."""
        walk, progress, work = self._walk, 0.0, max(own.work, 4 * SLICE)
        if own.start:
            walk.go_to(own.start)
        cleared = False
        while progress < 1 and not (own.seeks and self.best):
            if progress > 0.1 and not cleared:
                walk.control["record"], cleared = math.inf, True
            # A round that has met no solution by its end has to find one.
            lost = progress > 0.7 and walk.control["record"] == math.inf
            share = max(own.feasible_share, _SEEKING * lost)
            self._steering.run(own.hot / own.cooling**progress, share, SLICE)
            self._keep_record()
            if cleared and own.hot >= self._hot:
                self.own_cost = min(self.own_cost, float(walk.control["record"]))
            progress += max(
                SLICE / work, (1 - progress) * SLICE / max(SLICE, 0.9 * self._work_left)
            )
            yield
        if (cost := float(walk.control["record"])) < math.inf:
            self.results.append((walk.saved(), cost))
            self._steering.reinforce(*self.results[-1])
        return cost

    def _keep_record(self) -> None:
        if self._walk.control["record"] < self.best_cost:
            self.best, self.best_cost = self._walk.saved(), float(self._walk.control["record"])
