"""Ants that keep part of a solution and have the solver rebuild the rest."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.backend.runner import Answer, Limits, Solution
from cpoaco.backend.search import Search
from cpoaco.colony.adaptation import Bandit, Progress, Share
from cpoaco.colony.freeing import Chooser, Freeing, chances
from cpoaco.colony.sampling import greedy, sample
from cpoaco.flatzinc import neighbourhoods
from cpoaco.flatzinc.ants import Ants, pick_at_random
from cpoaco.flatzinc.query import Query, int_search
from cpoaco.methods.aco_lns.insight import Insight
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters

# The failures allowed in one neighbourhood, and the part of them that it should take on average.
_FAILURES = 200
_EFFORT = 0.3
# A call lasts at least this long, and this many times its start-up.
_CALL_SECONDS = 0.15
_CALL_OVERHEADS = 4
_ANTS = 8
# A pool has this many neighbourhoods, unless together they would free more than the second figure.
_POOL = 96
_POOL_ENTRIES = 30_000
_KEPT_ANTS = 20


@dataclass(frozen=True)
class Move:
    # "values" of the decisions, or the "order" of tasks.
    keeps: str
    # "pool" draws from prepared neighbourhoods of one solution. "random" and "doubt" need
    # Gecode's relaxation, and follow each new solution within the call.
    frees: str


class Rebuilder:
    def __init__(
        self,
        search: Search,
        insight: Insight,
        memory: Memory,
        parameters: AcoLnsParameters,
        rng: np.random.Generator,
    ) -> None:
        self._search = search
        self._insight = insight
        self._decisions = insight.decisions
        self._memory = memory
        self._rng = rng
        self._freeing = Freeing(len(insight.decisions), insight.links, rng)
        moves = _moves(insight, search.features.relaxation, parameters)
        self._moves = Bandit(moves, rng)
        self._shares = {
            move: Share(
                0.6 if move == Move("order", "random") else 0.3 if move.frees != "pool" else 0.2,
                _EFFORT,
            )
            for move in moves
        }
        self._builders = Bandit(_builders(insight), rng)
        self._shapes = Bandit(_shapes(insight, parameters), rng)
        self._may_go_sideways = parameters.sideways and not search.model.float_objective
        self._progress = Progress()

    def rebuild(self, base: Solution, idle_cycles: int) -> list[Solution]:
        """Ants that are no worse than the base, the best last."""
        move, builder = self._moves.choose(), self._builders.choose()
        sideways = self._may_go_sideways and idle_cycles % 3 == 2
        query, terms = self._insight.query(cut=True)
        sureness = self._memory.sureness(self._decisions.slots(base.values))
        shapes = self._restrict(query, terms, move, base, sureness, sideways)
        self._steer(query, terms, builder, sureness)
        if sideways and not shapes:
            neighbourhoods.go_sideways(query, int(base.cost))
        else:
            query.beat(base.cost + sideways)
        if self._search.features.restarts:
            query.annotations.append(f"restart_constant({_FAILURES})")

        overhead = self._search.runner.overhead
        limits = Limits(
            max(_CALL_SECONDS, _CALL_OVERHEADS * overhead),
            # A pool belongs to one solution, so it is outdated once there is a better one.
            enough=overhead if shapes and not sideways else None,
            last_only=sideways and not shapes,
            keep=_KEPT_ANTS,
        )
        answer = self._search.ask(query, limits)
        self._learn(move, builder, shapes, base, answer, sideways)
        return list(answer.solutions)

    def kick(self, base: Solution, share: float) -> Solution | None:
        """Any solution near the base, however bad."""
        query, terms = self._insight.query()
        freed = self._rng.random((_ANTS, len(terms))) < share
        self._pool(query, self._facts(query, terms, "values", base)[0], freed)
        self._steer(query, terms, "random", np.zeros(0))
        query.goal = "satisfy"
        seconds = max(_CALL_SECONDS, _CALL_OVERHEADS * self._search.runner.overhead)
        answer = self._search.ask(query, Limits(seconds, _FAILURES))
        return answer.solutions[-1] if answer.solutions else None

    def _restrict(
        self,
        query: Query,
        terms: list[str],
        move: Move,
        base: Solution,
        sureness: Floats,
        sideways: bool,
    ) -> list[str]:
        """Returns the shape of each neighbourhood, if there is a pool."""
        share = self._shares[move].value
        if move.frees == "pool":
            shapes, freed = self._draw_pool(share, base.values, sureness)
            facts, owners = self._facts(query, terms, move.keeps, base)
            self._pool(query, facts, freed[:, owners[:, 0]] | freed[:, owners[:, -1]])
            if sideways and move.keeps == "values":
                query.post("bool_clause", "[]", f"[{','.join(facts)}]")
            return shapes
        values = base.values
        if move.keeps == "order":
            earlier, later, gap = self._insight.precedences.T
            values = (values[earlier] + gap <= values[later]).astype(np.int64)
            booleans = neighbourhoods.precedes(query, terms, self._insight.precedences)
            terms = [query.as_integer(each) for each in booleans]
        odds = np.full(len(terms), share)
        if move.frees == "doubt":
            odds = chances(sureness, share * len(terms))
        neighbourhoods.keep_at_random(query, terms, values, odds)
        return []

    def _facts(
        self, query: Query, terms: list[str], keeps: str, base: Solution
    ) -> tuple[list[str], Ints]:
        """Booleans that hold in the base, and for each the decisions that it is about."""
        values = base.values
        if keeps == "values":
            pairs = zip(terms, values.tolist(), strict=True)
            return [query.reified("int_eq", *pair) for pair in pairs], np.arange(len(terms))[
                :, None
            ]
        earlier, later, gap = self._insight.precedences.T
        holding = self._insight.precedences[values[earlier] + gap <= values[later]]
        return neighbourhoods.precedes(query, terms, holding), holding[:, :2]

    def _pool(self, query: Query, facts: list[str], freed: Mask) -> None:
        features = self._search.features
        if features.relaxation:
            pick, flags = neighbourhoods.draw_once(query, len(freed))
        else:
            pick = pick_at_random(query, len(freed), features.random_order)
            flags = [query.reified("int_eq", pick, k) for k in range(1, len(freed) + 1)]
        neighbourhoods.keep_by_pool(query, facts, freed, flags)
        query.show("pick", [pick])

    def _draw_pool(self, share: float, values: Ints, sureness: Floats) -> tuple[list[str], Mask]:
        size, freeing = len(values), self._freeing
        choosers: dict[str, Chooser] = {
            "random": freeing.at_random,
            "doubt": partial(freeing.by_doubt, sureness),
            "place": freeing.by_place,
            "value": partial(freeing.by_value, values),
            "graph": freeing.by_graph,
        }
        if "wish" in self._shapes.options:
            holders = defaultdict(list)
            for position, value in enumerate(values.tolist()):
                holders[value].append(position)
            slots = sample(self._memory.log_weights(0.3, 2), 1, self._rng)[0, :, :5]
            wishes = np.take_along_axis(self._decisions.starts, slots, axis=1)
            choosers["wish"] = partial(freeing.by_wish, wishes, holders)
        count = int(np.clip(_POOL_ENTRIES / (share * size), _ANTS, _POOL))
        shapes = [self._shapes.draw() for _ in range(count)]
        freed = np.zeros((count, size), dtype=bool)
        for row, shape in zip(freed, shapes, strict=True):
            wanted = math.ceil(share * size * self._rng.lognormal(0, 0.35))
            row[choosers[shape](min(size, max(2, wanted)))] = True
        return shapes, freed

    def _steer(self, query: Query, terms: list[str], builder: str, sureness: Floats) -> None:
        decisions, memory, features = self._decisions, self._memory, self._search.features
        if builder == "model":
            query.search += self._insight.model.branchings
        elif builder == "conflicts":
            query.search.append(int_search(terms, "dom_w_deg"))
        else:
            if builder == "heuristic":
                preferences = greedy(memory.log_weights(0.01), self._rng)
            else:
                weights = memory.log_weights(*((0, 0) if builder == "random" else (1, 1)))
                preferences = sample(weights, _ANTS, self._rng)
            ant = pick_at_random(
                query, len(preferences), features.random_order, features.relaxation
            )
            ants = Ants(query, decisions, terms, preferences, ant)
            if builder != "random" and self._insight.prices and decisions.sizes.max() == 2:
                query.search += ants.in_order(np.argsort(-sureness).tolist())
            else:
                choice = "dom_w_deg" if builder == "heuristic" else features.random_order
                query.search.append(
                    ants.chosen_by(self._rng.permutation(len(terms)).tolist(), choice)
                )
        query.search += decisions.completion

    def _learn(
        self,
        move: Move,
        builder: str,
        shapes: list[str],
        base: Solution,
        answer: Answer,
        sideways: bool,
    ) -> None:
        gain = base.cost - answer.solutions[-1].cost if answer.solutions else 0
        reward = self._progress.reward(gain, answer.seconds)
        if gain or not sideways:
            self._moves.reward(move, reward)
            self._builders.reward(builder, reward)
        for ant in answer.solutions if shapes else ():
            if ant.cost < base.cost:
                self._shapes.reward(shapes[(ant.shown["pick"][0] - 1) % len(shapes)], 1)
        statistics = answer.statistics
        tried = int(statistics.get("restarts", 0)) + 1
        self._search.count("ants", max(tried, len(answer.solutions)))
        if not self._search.features.relaxation:
            self._shares[move].observe(0.1 if answer.exhausted else _EFFORT if gain else 0.6)
        elif "failures" in statistics and not sideways and not answer.exhausted:
            self._shares[move].observe(
                min(1, statistics["failures"] / (tried * _FAILURES)) if tried > 2 else 1
            )


def _moves(insight: Insight, relaxation: bool, parameters: AcoLnsParameters) -> list[Move]:
    moves = [Move("values", "doubt")] * (relaxation and bool(insight.prices))
    moves += [Move("values", "random")] * relaxation
    if parameters.structure or not relaxation:
        moves.append(Move("values", "pool"))
    if len(insight.precedences):
        moves = [Move("order", "pool"), *[Move("order", "random")] * relaxation, *moves]
    return moves


def _builders(insight: Insight) -> list[str]:
    """Who chooses the values in a neighbourhood."""
    own = ["model"] * bool(insight.model.branchings)
    return [*own, *["heuristic"] * insight.informed, "trails", "conflicts"]


def _shapes(insight: Insight, parameters: AcoLnsParameters) -> list[str]:
    shapes = ["random", "doubt"]
    if parameters.structure:
        shapes += ["place", *["graph"] * bool(insight.links)]
        shapes += ["value", "wish"] * bool(insight.decisions.sizes.max() > 2)
    return shapes
