"""What an ant keeps of a solution, and the share of it that is best freed."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import partial

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.backend.solvers import Features
from cpoaco.colony.adaptation import Bandit
from cpoaco.colony.freeing import Chooser, Freeing, chances
from cpoaco.colony.sampling import sample
from cpoaco.flatzinc import neighbourhoods
from cpoaco.flatzinc.ants import pick_at_random
from cpoaco.flatzinc.query import Query
from cpoaco.methods.aco_lns.insight import Insight
from cpoaco.methods.aco_lns.memory import Memory

# A pool has this many neighbourhoods, unless together they would free more than `_POOL_ENTRIES`.
_POOL = (8, 96)
_POOL_ENTRIES = 30_000


@dataclass(frozen=True)
class Move:
    # The "values" of all decisions, those of the "leading" ones only, or the "order" of tasks.
    keeps: str
    # "pool" draws from prepared neighbourhoods of one solution. "random" and "doubt" need
    # Gecode's relaxation, and follow each new solution within the call.
    frees: str

    @property
    def first_share(self) -> float:
        return 0.2 if self.frees == "pool" else 0.6 if self.keeps == "order" else 0.3


class Restrictor:
    def __init__(
        self,
        insight: Insight,
        memory: Memory,
        features: Features,
        structure: bool,
        rng: np.random.Generator,
    ) -> None:
        self._insight = insight
        self._memory = memory
        self._features = features
        self._structure = structure
        self._rng = rng
        self._freeing = Freeing(len(insight.decisions), insight.links, rng)
        shapes = ["random", "doubt"]
        if structure:
            shapes += ["place", *["graph"] * bool(insight.links)]
            shapes += ["value", "wish"] * bool(insight.decisions.sizes.max() > 2)
        self.shapes = Bandit(shapes, rng)

    def moves(self) -> list[Move]:
        insight, relaxation = self._insight, self._features.relaxation
        # Without a shape to follow, a pool is only a slower way to free at random.
        shaped = not {"graph", "value"}.isdisjoint(self.shapes.options)
        ways = ["random"] * relaxation + ["pool"] * (shaped or not relaxation)
        moves = [Move("order", way) for way in ways[::-1] if len(insight.precedences)]
        moves += [Move("values", "doubt")] * (relaxation and bool(insight.prices))
        if self._structure and not insight.decisions.leading.all():
            moves += [Move("leading", way) for way in ways]
        return moves + [Move("values", way) for way in ways]

    def keep_at_random(
        self, query: Query, terms: list[str], move: Move, share: float, base: Ints, sureness: Floats
    ) -> None:
        insight = self._insight
        if move.keeps == "order":
            base = insight.ordered(base).astype(np.int64)
            booleans = neighbourhoods.precedes(query, terms, insight.precedences)
            terms = [query.as_integer(each) for each in booleans]
        elif move.keeps == "leading":
            leading = np.flatnonzero(insight.decisions.leading)
            terms, base = [terms[at] for at in leading], base[leading]
        odds = np.full(len(terms), share)
        if move.frees == "doubt":
            odds = chances(sureness, share * len(terms))
        neighbourhoods.keep_at_random(query, terms, base, odds)

    def keep_by_pool(
        self, query: Query, terms: list[str], keeps: str, base: Ints, freed: Mask
    ) -> list[str]:
        """Each restart keeps all but one row of `freed`. Returns the facts that it may keep."""
        insight, features = self._insight, self._features
        if keeps == "order":
            holding = insight.precedences[insight.ordered(base)]
            facts = neighbourhoods.precedes(query, terms, holding)
            freed = freed[:, holding[:, 0]] | freed[:, holding[:, 1]]
        else:
            kept = np.flatnonzero(insight.decisions.leading | (keeps == "values"))
            facts = [query.reified("int_eq", terms[at], base[at]) for at in kept]
            freed = freed[:, kept]
        if features.relaxation:
            pick, flags = neighbourhoods.draw_once(query, len(freed))
        else:
            pick = pick_at_random(query, len(freed), features.random_order)
            flags = [query.reified("int_eq", pick, k) for k in range(1, len(freed) + 1)]
        neighbourhoods.keep_by_pool(query, facts, freed, flags)
        query.show("pick", [pick])
        return facts

    def draw_pool(self, share: float, base: Ints, sureness: Floats) -> tuple[list[str], Mask]:
        """The shape of each neighbourhood, and the decisions that it frees."""
        size, freeing = len(base), self._freeing
        choosers: dict[str, Chooser] = {
            "random": freeing.at_random,
            "doubt": partial(freeing.by_doubt, sureness),
            "place": freeing.by_place,
            "value": partial(freeing.by_value, base),
            "graph": freeing.by_graph,
        }
        if "wish" in self.shapes.options:
            holders = defaultdict(list)
            for position, value in enumerate(base.tolist()):
                holders[value].append(position)
            slots = sample(self._memory.log_weights(0.3, 2), 1, self._rng)[0, :, :5]
            wishes = np.take_along_axis(self._insight.decisions.starts, slots, axis=1)
            choosers["wish"] = partial(freeing.by_wish, wishes, holders)
        count = int(np.clip(_POOL_ENTRIES / (share * size), *_POOL))
        shapes = [self.shapes.draw() for _ in range(count)]
        freed = np.zeros((count, size), dtype=bool)
        for row, shape in zip(freed, shapes, strict=True):
            wanted = math.ceil(share * size * self._rng.lognormal(0, 0.35))
            row[choosers[shape](min(size, max(2, wanted)))] = True
        return shapes, freed
