"""Annealers on one or more readings of a model. The reading that does best keeps the time.

It counts work and never reads a clock, so a seed repeats its course.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cpoaco.local.blueprint import Blueprint, Failure
from cpoaco.local.parameters import LocalParameters
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.reading import Reading, plainer_reading
from cpoaco.local.search.annealer import Annealer
from cpoaco.local.search.steering import SLICE
from cpoaco.local.search.walk import Inputs, Walk
from cpoaco.model.typed import Model

# A plainer reading is tried once the best has gone so many times the work of its first round
# without a solution of its own, or has ended so many rounds without a gain.
_PATIENCE, _STALLS = 4, 2
# A reading that is behind gets this share of the leader's work. It is dropped once it has had the
# work of so many first rounds, and is still behind by this share of the cost.
_TRAILING_SHARE = 0.1
_TRIAL, _FAR_BEHIND = 2, 0.1
# A reading is given up once this many of its solutions have failed the plain evaluation.
_REFUSALS = 5


@dataclass(eq=False)
class _Contender:
    walk: Walk
    annealer: Annealer
    work: int = 0
    # Its work since the newest reading has entered, which must not make up for its late start.
    recent_work: int = 0
    refusals: int = 0


class Readings:
    def __init__(self, model: Model, parameters: LocalParameters, rng: np.random.Generator) -> None:
        self._model = model
        self._parameters = parameters
        self._rng = rng
        self._contenders: list[_Contender] = []
        self.next: Reading | None = Reading.FULL
        # Why the last reading was given up.
        self._failure = ""
        self.tries = self.work = 0

    @property
    def wants_reading(self) -> bool:
        """Whether the `next` is due. Raises `Unsearchable` if no reading is left."""
        if not self._contenders:
            if self.next is None:
                raise Unsearchable(self._failure)
            return True
        leader = self._leader
        unsolved = leader.annealer.own_cost == math.inf
        newest = self._contenders[-1]
        lost = unsolved and newest.work > _PATIENCE * newest.annealer.first_work
        stalled = leader is newest and leader.annealer.stalls >= _STALLS
        return self.next is not None and (lost or stalled)

    def enter(self, made: Blueprint | Failure) -> Walk | None:
        """Take what has become of the `next` reading. This needs the compiled kernels."""
        if isinstance(made, Failure):
            self._failure, self.next = made
            return None
        self.next = plainer_reading(made.plan)
        try:
            walk = Walk(self._model, made, self._parameters, self._rng)
        except Unsearchable as reason:
            self._failure = str(reason)
            return None
        for contender in self._contenders:
            contender.recent_work = 0
        self._contenders.append(_Contender(walk, Annealer(walk, self._rng)))
        return walk

    @property
    def _leader(self) -> _Contender:
        return min(self._contenders, key=lambda contender: contender.annealer.own_cost)

    @property
    def _best(self) -> _Contender:
        return min(self._contenders, key=lambda contender: contender.annealer.best_cost)

    @property
    def own_cost(self) -> float:
        """That of the best solution that it has reached by itself."""
        return self._leader.annealer.own_cost if self._contenders else math.inf

    @property
    def best_cost(self) -> float:
        """Infinite unless it has a solution."""
        solved = self._contenders and self._best.annealer.solution
        return self._best.annealer.best_cost if solved else math.inf

    def advance(self, work_left: float = math.inf, tries_left: float = math.inf) -> None:
        """One slice of the reading that is furthest behind its share."""
        least = self.own_cost

        def share(contender: _Contender) -> float:
            return 1 if contender.annealer.own_cost == least else _TRAILING_SHARE

        chosen = min(self._contenders, key=lambda own: own.recent_work / share(own))
        annealer, tries = chosen.annealer, chosen.annealer.tries
        try:
            annealer.advance(
                work_left * share(chosen) / sum(map(share, self._contenders)), tries_left
            )
        except Unsearchable as reason:
            return self._give_up(chosen, str(reason))
        chosen.work += SLICE
        chosen.recent_work += SLICE
        self.work, self.tries = self.work + SLICE, self.tries + annealer.tries - tries
        had_trial = chosen.work > _TRIAL * annealer.first_work
        is_far_behind = annealer.own_cost - least > _FAR_BEHIND * abs(least)
        if had_trial and is_far_behind and chosen is not self._best:
            self._contenders.remove(chosen)
        return None

    def best_point(self) -> list[int] | None:
        annealer = self._best.annealer
        return self._best.walk.point(annealer.solution) if annealer.solution else None

    def take_results(self) -> tuple[int, list[int] | None]:
        """How many rounds have ended since the last call, and the best point of the last."""
        leader = self._leader
        results: list[Inputs] = leader.annealer.results.copy()
        leader.annealer.results.clear()
        return len(results), leader.walk.point(results[-1]) if results else None

    def refuse_best(self) -> None:
        """The best point has turned out to be no solution."""
        contender = self._best
        contender.annealer.forget_best()
        contender.refusals += 1
        if contender.refusals == _REFUSALS:
            self._give_up(contender, "it has misread the model")

    def adopt(self, known: Mapping[int, int], cost: float) -> None:
        """Another subsolver's solution, from the values of the model's outputs."""
        for contender in self._contenders:
            contender.annealer.adopt(contender.walk.inputs_of(known), cost)

    def _give_up(self, contender: _Contender, reason: str) -> None:
        self._contenders.remove(contender)
        self._failure = reason
