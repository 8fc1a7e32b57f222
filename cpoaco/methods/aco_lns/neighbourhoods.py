"""Which decisions an ant frees, and what it keeps of the others."""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from cpoaco.analysis.structure import Structure
from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.colony.adaptation import Bandit
from cpoaco.colony.freeing import Chooser, Freeing
from cpoaco.colony.sampling import sample
from cpoaco.methods.aco_lns.memory import Memory
from cpoaco.solvers.request import Keep, Precedences, Values

# A sub-problem from the trails allows what any of so many ants would choose.
_DRAWS = 4


class Neighbourhoods:
    def __init__(self, structure: Structure, memory: Memory, rng: np.random.Generator) -> None:
        self._structure = structure
        self._decisions = decisions = structure.decisions
        self._memory = memory
        self._rng = rng
        self._freeing = Freeing(len(decisions), structure.links, rng)
        # An ant keeps the "values" of all decisions, the "leading" ones, or the tasks' "order".
        self.keepings = ["order"] if len(structure.precedences) else []
        shapes = ["random", "doubt"]
        if structure.shapes:
            if not decisions.leading.all():
                self.keepings.append("leading")
            shapes.append("place")
            if structure.links:
                shapes.append("graph")
            if decisions.sizes.max() > 2:
                shapes += ["value", "wish"]
        self.keepings.append("values")
        self.shapes = Bandit(shapes, rng)

    def facts(self, keeps: str, base: Ints) -> Values | Precedences:
        if keeps == "order":
            return Precedences(self._structure.precedences, self._structure.ordered(base))
        positions = np.flatnonzero(self._decisions.leading | (keeps == "values"))
        return Values(positions, base[positions])

    def along_trails(self, base: Ints, freed: Mask) -> Keep:
        """Outside the freed decisions, keep what the trails agree on, and allow what they allow."""
        decisions, rng, nothing = self._decisions, self._rng, Values(base[:0], base[:0])
        if len(rows := self._structure.precedences):
            facts = Precedences(rows, self._structure.ordered(base))
            agreed = rng.random(len(rows)) < self._memory.on_order(rows) ** _DRAWS
            return Keep(nothing, rows[facts.hold & agreed & ~touched(facts, freed[None])[0]])
        allowed = np.zeros(decisions.valid.shape, dtype=bool)
        drawn = sample(self._memory.log_weights(2, 0), _DRAWS, rng)[:, :, 0]
        allowed[np.arange(len(base)), np.vstack([drawn, decisions.slots(base)])] = True
        allowed[freed | ~decisions.leading] = True
        fixed = np.flatnonzero(allowed.sum(axis=1) == 1)
        allowed[fixed] = True
        return Keep(Values(fixed, base[fixed]), allowed=allowed)

    def draw(self, shapes: list[str], share: float, base: Ints, sureness: Floats) -> Mask:
        """A row of freed decisions for each of the shapes."""
        size, freeing = len(base), self._freeing
        choosers: dict[str, Chooser] = {
            "random": freeing.at_random,
            "doubt": partial(freeing.by_doubt, sureness),
            "place": freeing.by_place,
            "value": partial(freeing.by_value, base),
            "graph": freeing.by_graph,
        }
        if "wish" in shapes:
            holders = defaultdict(list)
            for position, value in enumerate(base.tolist()):
                holders[value].append(position)
            slots = sample(self._memory.log_weights(0.3, 2), 1, self._rng)[0, :, :5]
            wishes = np.take_along_axis(self._decisions.starts, slots, axis=1)
            choosers["wish"] = partial(freeing.by_wish, wishes, holders)
        freed = np.zeros((len(shapes), size), dtype=bool)
        for row, shape in zip(freed, shapes, strict=True):
            wanted = math.ceil(share * size * self._rng.lognormal(0, 0.35 * (len(shapes) > 1)))
            row[choosers[shape](min(size, max(2, wanted)))] = True
        return freed


def touched(facts: Values | Precedences, freed: Mask) -> Mask:
    """For each row of freed decisions, the facts that are about any of them."""
    if isinstance(facts, Values):
        return freed[:, facts.positions]
    return freed[:, facts.rows[:, 0]] | freed[:, facts.rows[:, 1]]
