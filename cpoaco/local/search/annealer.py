"""Rounds of annealing, each longer than the last. It counts work, and never reads a clock."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cpoaco.local.search.best import Best
from cpoaco.local.search.relinking import Relinking
from cpoaco.local.search.schedules.construction import construct, justify_while_it_gains
from cpoaco.local.search.schedules.regions import Sweep
from cpoaco.local.search.seeking import SEEKING_HEAT, SEEKING_SHARE, Seeking
from cpoaco.local.search.steering import SLICE, Steering
from cpoaco.local.search.walk import Inputs, Walk

# The first rounds have this much work, or this much for each decision.
_FIRST_WORK = 10_000_000
_FIRST_WORK_EACH = 2_500
# A round that has ended too hot makes the next cool further, up to this many times as far.
_MOST_FURTHER_COOLING = 4.0
# A trial round starts this many times hotter than the last, and cools this many times further.
_HOTTER, _HOTTER_COOLING = 4.0, 2.0
# It has to win by this share of the cost, as heat that is not needed wastes most of each round.
_CLEAR_GAIN = 0.03
# If polishing adds this share to a round's gain, the round has ended too hot, or far too hot. The
# next ends so many times colder, or also starts so, down to so many times colder in all.
_TOO_HOT, _FAR_TOO_HOT, _COLDER, _COLDEST = 0.02, 0.06, 2.0, 6.0
# The best solutions of earlier rounds join the trails at this point of a round. Any sooner, they
# would draw the walk back to where it has been.
_ELITE_FROM = 0.6
# Polishing starts from the best solution this many times colder, with this share of the work.
_POLISH_COOLING = 5.0
_POLISH_SHARE = 0.15
# It is repeated while it gains this share of the cost. For less, the next round is the better use.
_WORTH_POLISHING = 0.0001
# The share of the points that the weights keep feasible at the end of a round.
_SETTLING = 0.8
# The search for a first solution starts with this share of the first round's work.
_SEEKING_WORK = 1 / 6
# The work that is left is an estimate, so a round hurries to end within this share of it.
_TRUSTED_WORK = 0.9
# Each try for the first temperature is this many times hotter: a few slices cover the range.
_HEATING = 1.4
# From this point of a round, its solutions no longer just mirror its start.
_OWN_FROM = 0.1
# A round that has met no solution by this point raises its weights until it does.
_INSISTS_FROM = 0.7
# Tabu search needs no time to cool, so its rounds grow slowly.
_TABU_GROWTH = 1.07
# The first sweep over the regions of a list has this much work for each task. It is short, so
# that a short run sees the whole list.
_FIRST_SWEEP_EACH = 3_000
# Ordinary rounds take over after so many sweeps in a row without a gain. One may miss by chance.
_MOST_MISSES = 2


@dataclass(frozen=True)
class Round:
    hot: float
    feasible_share: float
    work: float
    cooling: float
    start: Inputs | None = None
    # It ends with its first solution.
    seeks: bool = False
    elite_from: float = _ELITE_FROM
    # With one, tabu search orders the tasks.
    tenure: int = 0
    # If this is set, the round ignores `work`, and ends when so much of the run's work is left.
    reserve: float | None = None


class Records(NamedTuple):
    """The least cost that a round had met early on, and at its end."""

    first: float
    last: float


class Annealer:
    def __init__(self, walk: Walk, rng: np.random.Generator) -> None:
        self._walk = walk
        self._rng = rng
        self._steering = Steering(walk, rng)
        self._regime = walk.regime
        self._best = Best(walk)
        # The best solution of each round that has ended since the caller last took them.
        self.results: list[Inputs] = []
        self.first_work = max(_FIRST_WORK, _FIRST_WORK_EACH * walk.decisions)
        # How many rounds have ended without a gain.
        self.stalls = 0
        self._work_left = math.inf
        # A round that starts colder than this keeps much of its start, which may be adopted.
        self._hot = 0.0
        self._slices = self._run()

    @property
    def tries(self) -> int:
        return int(self._walk.control["tries"])

    @property
    def best_cost(self) -> float:
        return self._best.cost

    @property
    def own_cost(self) -> float:
        """The cost of the best solution that it has reached by itself."""
        return self._best.own_cost

    @property
    def solution(self) -> Inputs | None:
        """The best point, if the objective's domain allows its cost."""
        return self._best.inputs if self.best_cost <= self._walk.ceiling else None

    def advance(self, work_left: float = math.inf, tries_left: float = math.inf) -> None:
        """One slice. The last round is fitted to the work that is likely to be left."""
        self._steering.most_tries = self.tries + int(min(tries_left, SLICE))
        self._work_left = work_left
        next(self._slices)

    def adopt(self, inputs: Inputs, cost: float) -> None:
        """Another subsolver's solution. The next polishing or relinking starts from it."""
        # An assignment anneals too cold to leave an adopted solution, so it needs its own first.
        seeks_its_own = self._walk.plan.assignments and not self._best.has_saved
        if cost < self.best_cost and not seeks_its_own:
            self._best.inputs, self._best.cost = inputs, cost
            self._steering.reinforce(inputs, cost)

    def forget_best(self) -> None:
        """It has turned out to be no solution."""
        self._best = Best(self._walk)
        self.results.clear()
        self._walk.control["record"], self._walk.control["tenure"] = math.inf, 0
        self._walk.set_lids()
        self._slices = self._run()

    def _run(self) -> Iterator[None]:
        walk, parameters = self._walk, self._walk.parameters
        work: float = self.first_work
        walk.start_afresh()
        yield from self._keeping_best(construct(walk))
        self._best.update()
        step = self._steering.measure_steps()
        seeking = Seeking(walk, self._steering, self._best, step)
        yield from self._find_first_solution(seeking, step)
        yield from seeking.press_lids(work)
        origin, self._hot = self._best.inputs, (yield from self._find_hot(step))
        cooling = self._regime.cooling * parameters.cooling
        round_ = Round(self._hot, parameters.feasible_share, work, cooling, origin)
        round_, last = yield from self._heat_while_it_pays(round_)
        if self._regime.tries_regions:
            yield from self._sweep_while_it_pays(round_)
        tabu = replace(round_, tenure=parameters.tenure)
        # It judges its moves by the makespan, so it loses where the cost is something else.
        if self._regime.tries_tabu_search and math.inf > (yield from self._cool(tabu)).last <= last:
            yield from self._relink(tabu)
        coldest, afresh = round_.hot / (_COLDEST if self._regime.may_start_colder else 1), True
        most_cooling = _MOST_FURTHER_COOLING * round_.cooling
        while True:
            work *= parameters.growth
            most_pressing = seeking.pressing_share * self._work_left
            if self._work_left < self._regime.last_round * work:
                yield from seeking.press_lids(most_pressing)
                planned = self._last_round(round_)
                work = planned.work
            else:
                yield from seeking.press_lids(min(work, most_pressing))
                planned = replace(round_, work=work)
            before, start = self.best_cost, origin if afresh else self._best.inputs
            if afresh:
                self._steering.evaporate()
            first, last = yield from self._cool(replace(planned, start=start))
            # Some walks never leave a good start, and others never get far from a poor one.
            if last >= before:
                afresh, self.stalls = not afresh, self.stalls + 1
            before = self.best_cost
            yield from self._polish(replace(round_, work=work))
            polished = before - self.best_cost if self._regime.learns_from_polishing else 0
            if polished > _TOO_HOT * (first - last):
                round_ = replace(round_, cooling=min(most_cooling, _COLDER * round_.cooling))
            if polished > _FAR_TOO_HOT * (first - last):
                round_ = replace(round_, hot=max(coldest, round_.hot / _COLDER))
                self._hot = round_.hot

    def _keeping_best(self, steps: Iterator[None]) -> Iterator[None]:
        for _ in steps:
            self._best.update()
            yield

    def _sweep_while_it_pays(self, round_: Round) -> Iterator[None]:
        """Sweeps of growing work. Polishing after each moves the variables that regions do not."""
        walk, misses = self._walk, 0
        work: float = _FIRST_SWEEP_EACH * len(walk.plan.tasks)
        while misses < _MOST_MISSES and self._best.inputs:
            if self._work_left < self._regime.last_round * work:
                work = self._work_left
            before = self.best_cost
            walk.go_to(self._best.inputs)
            walk.control["record"] = math.inf
            sweep = Sweep(walk, self._steering).run(work, lambda: _TRUSTED_WORK * self._work_left)
            yield from self._keeping_best(sweep)
            yield from self._keeping_best(justify_while_it_gains(walk))
            self._best.count_record_as_own()
            misses = 0 if self.best_cost < before else misses + 1
            yield from self._polish(replace(round_, work=min(work, self.first_work)))
            work *= walk.parameters.growth

    def _last_round(self, round_: Round) -> Round:
        """It takes all the work that is left, but for that of polishing."""
        work, heat = (1 - _POLISH_SHARE) * self._work_left, self._regime.last_heat
        last = replace(round_, work=work, hot=heat * round_.hot, cooling=heat * round_.cooling)
        return replace(last, reserve=_POLISH_SHARE * work) if self._regime.stretches else last

    def _find_first_solution(self, seeking: Seeking, step: float) -> Iterator[None]:
        """Until there is a solution, two ways take turns, each time with twice the work.

        Weights that rise quickly lead out of a few dead ends. Where every variable is in a tight
        constraint, as in a tournament, they only stir, and annealing the violations does better.
        """
        hot, work = SEEKING_HEAT * step, _SEEKING_WORK * self.first_work
        round_ = Round(hot, SEEKING_SHARE, work, self._walk.parameters.cooling)
        if self._steering.has_route_ants:
            yield from seeking.build_routes()
        yield from self._cool(round_)
        while self._best.inputs is None:
            round_ = replace(round_, work=2 * round_.work, seeks=True)
            self._walk.start_afresh()
            yield from self._cool(round_)
            if self._best.inputs is None:
                yield from seeking.cool_violations(2 * round_.work)

    def _heat_while_it_pays(self, round_: Round) -> Generator[None, None, tuple[Round, float]]:
        """The best of ever hotter first rounds, with its cost.

        Where costs differ by orders of magnitude, small changes are accepted often enough while
        the large ones are still frozen. Only a trial shows that.
        """
        least = (yield from self._cool(round_)).last
        for _ in range(self._regime.hotter_trials):
            hotter = replace(
                round_, hot=_HOTTER * round_.hot, cooling=_HOTTER_COOLING * round_.cooling
            )
            cost = (yield from self._cool(hotter)).last
            margin = _CLEAR_GAIN * abs(least) if least < math.inf else 0
            if cost >= least - margin:
                break
            round_, least, self._hot = hotter, cost, hotter.hot
        return round_, least

    def _relink(self, round_: Round) -> Iterator[None]:
        """Without end. Once the pool is full, each round starts from its trails."""
        relinking, origin, before = Relinking(self._walk, self._rng), round_.start, math.inf
        # On a large shop, a round ends long before the search has got as far as it can.
        while self._best.cost < before:
            before = self._best.cost
            yield from self._cool(replace(round_, start=self._best.inputs))
        while True:
            start = self._best.inputs
            if self._walk.control["uses_trails"]:
                start = relinking.draw() or origin
            round_ = replace(round_, work=_TABU_GROWTH * round_.work, start=start)
            if (cost := (yield from self._cool(round_)).last) < math.inf:
                relinking.offer(self._walk.saved(), cost)
            if self._best.inputs and self.best_cost < cost:
                relinking.offer(self._best.inputs, self.best_cost)

    def _polish(self, round_: Round) -> Iterator[None]:
        hot, work, before = round_.hot / _POLISH_COOLING, _POLISH_SHARE * round_.work, math.inf
        while before - self.best_cost > _WORTH_POLISHING * abs(self.best_cost):
            before = self.best_cost
            yield from self._cool(
                replace(round_, hot=hot, work=work, start=self._best.inputs, elite_from=0)
            )

    def _find_hot(self, step: float) -> Generator[None, None, float]:
        """Heat the best solution until moves that lose are accepted often enough."""
        assert self._best.inputs
        self._walk.go_to(self._best.inputs)
        temperature = step * self._regime.coldest
        wanted = self._walk.parameters.hot_acceptance * self._regime.acceptance
        while temperature < step * self._regime.hottest:
            if self._steering.run(temperature, SEEKING_SHARE, SLICE) > wanted:
                break
            self._best.update()
            temperature *= _HEATING
            yield
        return temperature

    def _cool(self, round_: Round) -> Generator[None, None, Records]:
        walk, progress = self._walk, 0.0
        if round_.start:
            walk.go_to(round_.start)
        walk.control["tenure"] = round_.tenure
        cleared, first = False, math.inf
        while progress < 1 and not (round_.seeks and self._best.inputs):
            if progress > _OWN_FROM and not cleared:
                walk.control["record"], cleared = math.inf, True
            lost = progress > _INSISTS_FROM and walk.control["record"] == math.inf
            share = max(round_.feasible_share, SEEKING_SHARE * lost, _SETTLING * progress**3)
            self._steering.run(
                round_.hot / round_.cooling**progress,
                share,
                SLICE,
                self._best.inputs is None,
                progress >= round_.elite_from,
            )
            self._best.update()
            if self._best.inputs and self._steering.is_lost:
                self._steering.go_back(walk.saved() if self._best.has_saved else self._best.inputs)
            first = float(walk.control["record"]) if cleared and first == math.inf else first
            if cleared and round_.hot >= self._hot:
                self._best.count_record_as_own()
            progress += self._progress_of_slice(round_, progress)
            yield
        if (cost := float(walk.control["record"])) < math.inf:
            self._steering.reinforce(inputs := walk.saved(), cost)
            if cost <= walk.ceiling:
                self.results.append(inputs)
        return Records(first, cost)

    def _progress_of_slice(self, round_: Round, progress: float) -> float:
        """As planned, or faster if the round would else not end within the work that is left."""
        if round_.reserve is not None:
            return (1 - progress) * SLICE / max(SLICE, self._work_left - round_.reserve)
        hurried = (1 - progress) * SLICE / max(SLICE, _TRUSTED_WORK * self._work_left)
        return max(SLICE / max(round_.work, 4 * SLICE), hurried)
