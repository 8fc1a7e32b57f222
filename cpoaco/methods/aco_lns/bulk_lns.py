"""LNS in bulk: in one call, ants rebuild many small neighbourhoods, one at each restart."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cpoaco.analysis.structure import Structure
from cpoaco.arrays import Floats
from cpoaco.clock import Deadline
from cpoaco.colony.adaptation import Bandit, Progress, Share
from cpoaco.colony.freeing import chances
from cpoaco.colony.sampling import greedy, sample
from cpoaco.methods.aco_lns.neighbourhoods import Neighbourhoods, touched
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.search.weights import Role
from cpoaco.solvers.answer import Answer, Solution
from cpoaco.solvers.request import (
    AntOrder,
    KeepAtRandom,
    KeepByPool,
    Limits,
    ModelOrder,
    Order,
    Request,
    Restarts,
    SimpleOrder,
    TaskOrder,
    Values,
)

# The failures allowed in one neighbourhood.
_FAILURES = 100
# The part of all failures that should fall in neighbourhoods which reach that limit.
_CUT_OFF = 0.4
# A call lasts at least this long, and this many times its start-up.
_CALL_SECONDS = 0.15
_CALL_OVERHEADS = 4
# On a model that propagates slowly, calls grow up to this share of the horizon.
_LONGEST_CALL = 0.08
_ANTS = 8
_KEPT_ANTS = 20
# A pool has this many neighbourhoods, unless together they would free more than `_POOL_ENTRIES`.
_POOL = (8, 96)
_POOL_ENTRIES = 30_000


@dataclass(frozen=True)
class Move:
    keeps: str
    # "pool" draws from prepared neighbourhoods of one solution. "random" and "doubt" follow each
    # new solution within the call, which not every solver can.
    frees: str

    @property
    def first_share(self) -> float:
        return 0.2 if self.frees == "pool" else 0.6 if self.keeps == "order" else 0.3


class BulkLns(Subsolver):
    def __init__(self, shared: Shared, solver: SolverAccess, rng: np.random.Generator) -> None:
        super().__init__(f"{solver.name} LNS", shared)
        self._solver = solver
        self._rng = rng
        self._progress = Progress()
        self._seconds = _CALL_SECONDS

    def role(self) -> Role | None:
        if not (self._solver.at_work and self._can_rebuild):
            return None
        slow = _CALL_OVERHEADS * self._overhead > _LONGEST_CALL * self._clock.horizon
        # Beside tabu search, a call that is mostly a long start is not worth its time.
        return None if slow and self._model.pairwise else Role.LNS

    def run(self, turn: Deadline) -> None:
        base = self._bounds.best
        assert base
        self._pool.end_cycle(self.rebuild(base) or [base])

    @property
    def _overhead(self) -> float:
        return self._solver.backend.pace.overhead

    @cached_property
    def _structure(self) -> Structure:
        assert self._model.structure
        return self._model.structure

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(self._structure, self._pool.memory, self._rng)

    @cached_property
    def _moves(self) -> Bandit[Move]:
        return Bandit(self._possible_moves(), self._rng)

    @cached_property
    def _shares(self) -> dict[Move, Share]:
        return {move: Share(move.first_share, _CUT_OFF) for move in self._moves.options}

    @cached_property
    def _builders(self) -> dict[str, Bandit[str]]:
        """Who chooses the values in a neighbourhood."""
        builders = ["model"] if self._model.annotated else []
        if self._pool.memory.factors is not None:
            builders.append("heuristic")
        builders += ["trails", "conflicts"]
        return {
            keeps: Bandit(["sequence", *builders] if keeps == "order" else builders, self._rng)
            for keeps in self._neighbourhoods.keepings
        }

    def _possible_moves(self) -> list[Move]:
        relaxation = self._solver.features.relaxation
        # Without a shape to follow, a pool is only a slower way to free at random.
        shaped = not {"graph", "value"}.isdisjoint(self._neighbourhoods.shapes.options)
        ways = ["random"] if relaxation else []
        if shaped or not relaxation:
            ways.append("pool")
        moves = [Move("values", "doubt")] if relaxation and self._structure.prices else []
        for keeps in self._neighbourhoods.keepings:
            own = [Move(keeps, way) for way in ways]
            moves = own[::-1] + moves if keeps == "order" else moves + own
        return moves

    def rebuild(self, base: Solution) -> list[Solution]:
        """Ants that are better than the base, the best last."""
        move = self._moves.choose()
        builder = self._builders[move.keeps].choose()
        share = self._shares[move].value
        sureness = self._pool.memory.sureness(self._model.decisions.slots(base.values), self._rng)
        facts = self._neighbourhoods.facts(move.keeps, base.values)
        shapes: list[str] = []
        kept: KeepByPool | KeepAtRandom
        if move.frees == "pool":
            count = int(np.clip(_POOL_ENTRIES / (share * len(sureness)), *_POOL))
            shapes = [self._neighbourhoods.shapes.draw() for _ in range(count)]
            freed = self._neighbourhoods.draw(shapes, share, base.values, sureness)
            kept = KeepByPool(facts, touched(facts, freed))
        elif move.frees == "doubt":
            kept = KeepAtRandom(facts, chances(sureness, share * len(sureness)))
        else:
            count = len(facts.values if isinstance(facts, Values) else facts.rows)
            kept = KeepAtRandom(facts, np.full(count, share))
        limits = Limits(
            self._call_seconds(),
            # A pool belongs to one solution, so it is outdated once there is a better one.
            enough=self._overhead if shapes else None,
            keep=_KEPT_ANTS,
        )
        request = Request(
            self._order(builder, base, sureness),
            kept,
            below=base.cost,
            prices=self._structure.prices,
            restarts=Restarts(_FAILURES, "constant"),
            limits=limits,
        )
        answer = self._solver.ask(request, self.name)
        self._learn(move, builder, shapes, base, answer)
        return list(answer.solutions)

    def _call_seconds(self) -> float:
        return max(self._seconds, _CALL_OVERHEADS * self._overhead)

    def _order(self, builder: str, base: Solution, sureness: Floats) -> Order:
        structure, memory, rng = self._structure, self._pool.memory, self._rng
        if builder == "model":
            return ModelOrder(whole=False)
        if builder == "conflicts":
            return SimpleOrder()
        if builder == "sequence":
            return TaskOrder(structure.precedences[structure.ordered(base.values)])
        by_sureness = structure.prices and structure.decisions.sizes.max() == 2
        if builder == "heuristic":
            preferences = greedy(memory.log_weights(0.01), rng)
        else:
            # On larger domains, one draw gains as much as several, and is cheaper to post.
            preferences = sample(memory.log_weights(), _ANTS if by_sureness else 1, rng)
        if by_sureness:
            return AntOrder(preferences, [np.argsort(-sureness)])
        return AntOrder(preferences, [rng.permutation(len(base.values))], "conflicts")

    def _learn(
        self, move: Move, builder: str, shapes: list[str], base: Solution, answer: Answer
    ) -> None:
        gain = base.cost - answer.solutions[-1].cost if answer.solutions else 0
        reward = self._progress.reward(gain, answer.seconds)
        self._moves.reward(move, reward)
        self._builders[move.keeps].reward(builder, reward)
        if shapes:
            for ant in answer.solutions:
                self._neighbourhoods.shapes.reward(shapes[ant.row % len(shapes)], 1)
        restarts = int(answer.statistics.get("restarts", 0))
        self._log.count("ants", max(1, restarts, len(answer.solutions)))
        share = self._shares[move]
        if not self._solver.features.relaxation:
            share.observe(0 if answer.exhausted else _CUT_OFF if gain else 1)
        elif "failures" not in answer.statistics or answer.exhausted:
            return
        elif restarts:
            cut_off = answer.cut_off_share(_FAILURES, self._solver.features.counts_every_restart)
            # Where every neighbourhood fails at once, the share is far too small.
            for _ in range(1 if answer.statistics["failures"] > 1 else 2):
                share.observe(cut_off)
        else:
            longest = max(_CALL_SECONDS, _LONGEST_CALL * self._clock.horizon)
            self._seconds = min(longest, 2 * self._seconds)
