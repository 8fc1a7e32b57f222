"""The fast engine: one compilation, then a whole cycle of ants in each solver call."""

from cpoaco.arrays import Ints
from cpoaco.backend.runner import Limits
from cpoaco.backend.search import Search
from cpoaco.clock import Deadline
from cpoaco.engines import FAILURES_PER_ANT, RESTART_SCALE, Ant, EngineFailure
from cpoaco.flatzinc.ants import Ants, pick_at_random, take_turns
from cpoaco.flatzinc.gauges import Gauges, Scales
from cpoaco.flatzinc.query import Query
from cpoaco.flatzinc.rewrite import tidy

# Failed calls in a row after which the engine gives up.
_TRIES = 2


class FlatZincEngine:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._model = tidy(search.model, search.deadline)
        self._failures = 0
        self.decisions = search.decisions

    def build(self, preferences: Ints, order: Ints, watch: range, deadline: Deadline) -> list[Ant]:
        features, count = self._search.features, len(preferences)
        query = Query(self._model)
        terms = self.decisions.show(query)
        ants = Ants(query, self.decisions, terms, preferences, take_turns(query, count))
        steps, flags, scales = order.tolist(), features.few_copies_flags, None
        if watch and features.gauge_range:
            watched = steps[watch.start : watch.stop]
            scales = Scales.fit(self.decisions, watched, features.gauge_range)
            gauges = Gauges(query, self.decisions, terms, scales)
            query.search += [*ants.in_order(steps[: watch.start]), gauges.read()]
            for position in watched:
                query.search += [*ants.in_order([position]), gauges.read()]
            gauges.show()
            steps, flags = steps[watch.stop :], flags + features.gauge_flags
        query.search += ants.in_order(steps) + self.decisions.completion
        if features.restarts:
            # A restart after each ant drops its search stack, which is faster than backtracking.
            query.annotations.append("restart_constant(100000000)")
        limits = Limits(failures=FAILURES_PER_ANT * count, keep=count)
        answer = self._search.ask(query, limits, flags, deadline)
        self._failures = self._failures + 1 if answer.error and not answer.solutions else 0
        if self._failures == _TRIES:
            raise EngineFailure(answer.error)
        return [Ant.of(solution, self.decisions, scales) for solution in answer.solutions]

    def finish(self, preferences: Ints, tiers: list[Ints]) -> None:
        search, features = self._search, self._search.features
        for _ in range(_TRIES):
            query = Query(self._model)
            terms = self.decisions.show(query)
            ant = pick_at_random(query, len(preferences), features.random_order)
            ants = Ants(query, self.decisions, terms, preferences, ant)
            query.search += [ants.chosen_by(tier.tolist(), features.random_order) for tier in tiers]
            query.search += self.decisions.completion
            if features.restarts:
                query.annotations.append(f"restart_luby({RESTART_SCALE})")
            if not search.ask_completely(query, flags=features.restart_flags).error:
                return
