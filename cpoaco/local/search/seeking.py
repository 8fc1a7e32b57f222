"""Ways to seek a solution, in which the cost hardly counts: a first one, or one under lids.

Like the rounds of annealing, each is a generator that yields after every slice.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import repeat

import numpy as np

from cpoaco.local.search.best import Best
from cpoaco.local.search.steering import SLICE, Steering
from cpoaco.local.search.walk import Walk

# The weights keep this share of the points feasible, so that without a solution they rise quickly.
SEEKING_SHARE = 0.5
# Seeking by the weights is done at this share of a move's usual step.
SEEKING_HEAT = 1 / 30
# Ants have this much work for each decision to build routes: about six visits.
_BUILDING_WORK_EACH = 25_000
# Annealing the violations alone goes from the first of these to the second, in usual violations.
_VIOLATION_TEMPERATURES = 0.5, 0.01
# Before a round, each of the two ways to seek under lids gets at most this share of the work that
# is left. If the best solution is theirs, they get nearly all, as rounds then hardly ever beat it.
_PRESS_SHARE, _LEADING_PRESS_SHARE = 0.1, 0.45


class Seeking:
    def __init__(self, walk: Walk, steering: Steering, best: Best, step: float) -> None:
        """`step` is by how much a move usually changes the cost."""
        self._walk = walk
        self._steering = steering
        self._best = best
        self._step = step
        # The cost of the best solution that lowering the lids has given.
        self._pressed_cost = math.inf

    def build_routes(self) -> Iterator[None]:
        """Tied stops have to move together, so ants get to a solution where plain moves do not."""
        for _ in range(math.ceil(_BUILDING_WORK_EACH * self._walk.decisions / SLICE)):
            if self._best.inputs:
                break
            self._steering.run_route_ants(self._step, SLICE)
            self._best.update()
            yield
        self._steering.reset_weights()

    def cool_violations(self, work: float, below: float = math.inf) -> Iterator[None]:
        temperatures = np.geomspace(*_VIOLATION_TEMPERATURES, math.ceil(work / SLICE))
        run = partial(self._steering.run_on_violations, step=self._step, work=SLICE)
        return self._seek(run, temperatures, below)

    def _raise_weights(self, work: float, below: float) -> Iterator[None]:
        temperatures = repeat(SEEKING_HEAT * self._step, math.ceil(work / SLICE))
        run = partial(self._steering.run, feasible_share=SEEKING_SHARE, work=SLICE, seeks=True)
        return self._seek(run, temperatures, below)

    def _seek(
        self, run: Callable[[float], object], temperatures: Iterable[float], below: float
    ) -> Iterator[None]:
        """Run a slice at each temperature, until a solution costs less than `below`."""
        self._steering.reset_weights()
        for temperature in temperatures:
            run(temperature)
            self._best.update()
            yield
            if self._best.cost < below:
                return

    @property
    def pressing_share(self) -> float:
        """The share of the work that is left which `press_lids` may be given."""
        return _LEADING_PRESS_SHARE if self._pressed_cost <= self._best.cost else _PRESS_SHARE

    def press_lids(self, work: float) -> Iterator[None]:
        """Lower the lids so that only a better cost fits, and seek a solution.

        It tries raising the weights, then annealing the violations, each while it gains.
        """
        walk, best = self._walk, self._best
        if not walk.has_lids:
            return
        for seek in (self._raise_weights, self.cool_violations):
            cost = math.inf
            while best.inputs and best.cost < cost:
                cost = best.cost
                walk.go_to(best.inputs)
                walk.lower_lids(cost)
                # Only what this attempt finds counts as its own, as the best may be another's.
                walk.control["record"] = math.inf
                yield from seek(work, cost)
                self._pressed_cost = min(self._pressed_cost, float(walk.control["record"]))
                best.count_record_as_own()
        walk.set_lids()
        self._steering.reset_weights()
        self._steering.reset_scale(self._step)
