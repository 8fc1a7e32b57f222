"""A request in FlatZinc: constraints for what it keeps, and search annotations for its order."""

import re
from collections.abc import Sequence

import numpy as np

from cpoaco.model.syntax import array
from cpoaco.solvers.catalogue import Features
from cpoaco.solvers.flatzinc import neighbourhoods
from cpoaco.solvers.flatzinc.ants import Ants, pick_at_random, take_turns
from cpoaco.solvers.flatzinc.cuts import add_cut
from cpoaco.solvers.flatzinc.gauges import Gauges, Scales
from cpoaco.solvers.flatzinc.pinning import pin_term
from cpoaco.solvers.flatzinc.query import int_search
from cpoaco.solvers.flatzinc.terms import Terms
from cpoaco.solvers.request import (
    AntOrder,
    Keep,
    KeepAtRandom,
    KeepByPool,
    KeepStart,
    ModelOrder,
    Request,
    SimpleOrder,
    TaskOrder,
    Values,
)

# From this many constraints on, copies of the search state would take gigabytes.
_LARGE_MODEL = 50_000
_MANY_DECISIONS = 3_000
_VARIABLE_CHOICE = re.compile(r"^((?:int|bool)_search\((?:\w+|\[[^\]]*\])),\w+,")


class Steering:
    """Adds a request to the query of `terms`, and collects the solver's flags for it."""

    def __init__(
        self, terms: Terms, request: Request, features: Features, completion: Sequence[str]
    ) -> None:
        self.flags: list[str] = []
        # Those of the gauges, if the request watches impacts.
        self.scales: Scales | None = None
        self._terms = terms
        self._query = query = terms.query
        self._request = request
        self._features = features
        self._choices = {
            "conflicts": features.conflict_order,
            "activity": features.activity_order or features.conflict_order,
            "random": features.random_order,
            "listed": "input_order",
        }
        if request.prices:
            add_cut(terms, request.prices.bound, request.prices.regrets)
        self._keep()
        self._order(completion)
        self._aim()
        self._restart()
        if request.free:
            self.flags += features.free_search_flags
        size = len(query.model.constraint_items)
        # The depth of the search, and the size of each copy, grow with the decisions.
        large = len(terms) > _MANY_DECISIONS or (size > _LARGE_MODEL and request.kept is None)
        if large or request.goal == "each ant":
            self.flags += features.few_copies_flags

    def _keep(self) -> None:
        query, terms, kept = self._query, self._terms, self._request.kept
        if isinstance(kept, Keep):
            neighbourhoods.keep(terms, kept)
        elif isinstance(kept, KeepStart):
            for term, value in query.model.start:
                pin_term(query, term, value)
        elif isinstance(kept, KeepAtRandom):
            if isinstance(facts := kept.facts, Values):
                names, values = [terms[at] for at in facts.positions.tolist()], facts.values
            else:
                booleans = neighbourhoods.precedes(query, terms, facts.rows)
                names, values = list(map(query.as_integer, booleans)), facts.hold.astype(np.int64)
            neighbourhoods.keep_at_random(query, names, values, kept.chances)
        elif isinstance(kept, KeepByPool):
            self._keep_by_pool(kept)

    def _keep_by_pool(self, kept: KeepByPool) -> None:
        query, terms, facts, freed = self._query, self._terms, kept.facts, kept.freed
        if isinstance(facts, Values):
            pairs = zip(facts.positions.tolist(), facts.values.tolist(), strict=True)
            booleans = [query.reified("int_eq", terms[at], value) for at, value in pairs]
        else:
            booleans = neighbourhoods.precedes(query, terms, facts.rows[facts.hold])
            freed = freed[:, facts.hold]
        if self._features.relaxation:
            pick, flags = neighbourhoods.draw_once(query, len(freed))
        else:
            pick = pick_at_random(query, len(freed), self._features.random_order)
            flags = [query.reified("int_eq", pick, k) for k in range(1, len(freed) + 1)]
        neighbourhoods.keep_by_pool(query, booleans, freed, flags)
        query.show("pick", [pick])

    def _order(self, completion: Sequence[str]) -> None:
        query, terms, order = self._query, self._terms, self._request.order
        if isinstance(order, ModelOrder) and order.whole:
            query.annotations += query.model.annotations
            return
        if isinstance(order, ModelOrder) and order.by_conflicts:
            choice = rf"\1,{self._choices['conflicts']},"
            query.search += [_VARIABLE_CHOICE.sub(choice, own) for own in query.model.branchings]
        elif isinstance(order, ModelOrder):
            query.search += query.model.branchings
        elif isinstance(order, SimpleOrder) and terms:
            # Chuffed has no random choice of value.
            value = order.value if order.value == "min" or self._features.relaxation else "split"
            query.search.append(int_search(terms, self._choices[order.variable], value))
        elif isinstance(order, TaskOrder):
            facts = array(neighbourhoods.precedes(query, terms, order.precedences))
            choice = self._choices["conflicts"]
            query.search.append(f"bool_search({facts},{choice},indomain_max,complete)")
            query.search.append(int_search(terms, "smallest"))
        elif isinstance(order, AntOrder):
            self._follow_ants(order)
        query.search += completion

    def _follow_ants(self, order: AntOrder) -> None:
        query, features, count = self._query, self._features, len(order.preferences)
        if self._request.goal == "each ant":
            ant = take_turns(query, count)
        else:
            # A draw that is never taken back would cost a complete search its proof.
            final = features.relaxation and self._request.kept is not None
            ant = pick_at_random(query, count, features.random_order, final)
        ants = Ants(self._terms, order.preferences, ant)
        if order.variable != "listed":
            choice = self._choices[order.variable]
            query.search += [ants.chosen_by(tier.tolist(), choice) for tier in order.tiers]
            return
        steps, watch = np.concatenate(order.tiers).tolist(), order.watch
        if watch and features.gauge_range:
            watched = steps[watch.start : watch.stop]
            self.scales = Scales.fit(self._terms.decisions, watched, features.gauge_range)
            gauges = Gauges(self._terms, self.scales)
            query.search += [*ants.in_order(steps[: watch.start]), gauges.read()]
            for position in watched:
                query.search += [*ants.in_order([position]), gauges.read()]
            gauges.show()
            steps = steps[watch.stop :]
            self.flags += features.gauge_flags
        query.search += ants.in_order(steps)

    def _aim(self) -> None:
        query, request = self._query, self._request
        if request.below is not None:
            query.beat(request.below)
        if request.goal == "any":
            query.goal = "satisfy"
        query.enumerates = request.goal == "all"
        if query.enumerates:
            # Restarts and relaxations would repeat solutions, or miss some.
            query.annotations, query.search = [], [*query.model.branchings]

    def _restart(self) -> None:
        request, restarts = self._request, self._request.restarts
        if not self._features.restarts:
            return
        if request.goal == "each ant":
            # A restart after each ant drops its search stack, which is faster than backtracking.
            self._query.annotations.append("restart_constant(100000000)")
        elif restarts:
            self._query.annotations.append(f"restart_{restarts.growth}({restarts.failures})")
            self.flags += self._features.restart_flags * request.unrestricted
