"""Ants that keep part of a solution and have the solver rebuild the rest."""

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.backend.runner import Answer, Limits, Solution
from cpoaco.backend.search import Search
from cpoaco.colony.adaptation import Bandit, Progress, Share
from cpoaco.colony.sampling import greedy, sample
from cpoaco.flatzinc import neighbourhoods
from cpoaco.flatzinc.ants import Ants, pick_at_random
from cpoaco.flatzinc.query import Query, int_search
from cpoaco.methods.aco_lns.insight import Insight
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters
from cpoaco.methods.aco_lns.restricting import Move, Restrictor

# The failures allowed in one neighbourhood.
_FAILURES = 100
# The part of all failures that should fall in neighbourhoods which reach that limit.
_CUT_OFF = 0.4
# A call lasts at least this long, and this many times its start-up.
_CALL_SECONDS = 0.15
_CALL_OVERHEADS = 4
# On a model that propagates slowly, calls grow up to this share of the time limit.
_LONGEST_CALL = 0.08
_ANTS = 8
_KEPT_ANTS = 20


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
        self._restrictor = Restrictor(insight, memory, search.features, parameters.structure, rng)
        self._moves = Bandit(self._restrictor.moves(), rng)
        self._shares = {move: Share(move.first_share, _CUT_OFF) for move in self._moves.options}
        # Who chooses the values in a neighbourhood.
        builders = ["model"] * bool(insight.model.branchings) + ["heuristic"] * insight.informed
        builders += ["trails", "conflicts"]
        self._builders = {
            keeps: Bandit(["sequence", *builders] if keeps == "order" else builders, rng)
            for keeps in {move.keeps for move in self._moves.options}
        }
        self._may_go_sideways = parameters.sideways and not search.model.float_objective
        self._progress = Progress()
        self._seconds = _CALL_SECONDS

    def rebuild(self, base: Solution, idle_cycles: int) -> list[Solution]:
        """Ants that are no worse than the base, the best last."""
        move = self._moves.choose()
        builder = self._builders[move.keeps].choose()
        share, restrictor, values = self._shares[move].value, self._restrictor, base.values
        sideways = self._may_go_sideways and idle_cycles % 3 == 2
        query, terms = self._insight.query(cut=True)
        sureness = self._memory.sureness(self._decisions.slots(values))
        shapes: list[str] = []
        if move.frees == "pool":
            shapes, freed = restrictor.draw_pool(share, values, sureness)
            facts = restrictor.keep_by_pool(query, terms, move.keeps, values, freed)
            if sideways and move.keeps != "order":
                query.post("bool_clause", "[]", f"[{','.join(facts)}]")
        else:
            restrictor.keep_at_random(query, terms, move, share, values, sureness)
        if builder == "sequence":
            query.search += self._insight.sequencing(query, terms, values)
        else:
            self._steer(query, terms, builder, sureness)
        if sideways and not shapes:
            neighbourhoods.go_sideways(query, int(base.cost))
        else:
            query.beat(base.cost + sideways)
        if self._search.features.restarts:
            query.annotations.append(f"restart_constant({_FAILURES})")

        limits = Limits(
            self._call_seconds(),
            # A pool belongs to one solution, so it is outdated once there is a better one.
            enough=self._search.runner.overhead if shapes and not sideways else None,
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
        self._restrictor.keep_by_pool(query, terms, "leading", base.values, freed)
        self._steer(query, terms, "random", np.zeros(0))
        query.goal = "satisfy"
        answer = self._search.ask(query, Limits(self._call_seconds(), 2 * _FAILURES))
        return answer.solutions[-1] if answer.solutions else None

    def _call_seconds(self) -> float:
        return max(self._seconds, _CALL_OVERHEADS * self._search.runner.overhead)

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
            self._builders[move.keeps].reward(builder, reward)
        for ant in answer.solutions if shapes else ():
            if ant.cost < base.cost:
                self._restrictor.shapes.reward(shapes[(ant.shown["pick"][0] - 1) % len(shapes)], 1)
        restarts = int(answer.statistics.get("restarts", 0))
        self._search.count("ants", max(1, restarts, len(answer.solutions)))
        if not self._search.features.relaxation:
            self._shares[move].observe(0 if answer.exhausted else _CUT_OFF if gain else 1)
        elif "failures" in answer.statistics and not sideways and not answer.exhausted:
            self._resize(self._shares[move], answer.statistics)

    def _resize(self, share: Share, statistics: dict[str, float]) -> None:
        """Gecode counts a restart at its first failure, at each solution and at each cut-off.

        A neighbourhood that is searched out counts as none, and if it fails at once, as no failure.
        """
        failures, restarts = statistics["failures"], statistics.get("restarts", 0)
        cut_off = max(0, restarts - 1 - statistics.get("solutions", 0))
        if not restarts:
            longest = max(_CALL_SECONDS, _LONGEST_CALL * self._search.time_limit)
            self._seconds = min(longest, 2 * self._seconds)
            return
        # Where every neighbourhood fails at once, the share is far too small.
        for _ in range(1 if failures > 1 else 2):
            share.observe(cut_off * _FAILURES / max(1, failures))
