"""F-Race (Birattari et al., 2002), iterated. It knows candidates only by their costs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats

from cpoaco.arrays import Floats, Mask
from cpoaco.tuning.space import Candidate, Space, draw

LEVEL = 0.05
# A block is one instance with one seed. Nobody is dropped before this many.
FIRST_TEST = 5
LEAST_BUDGET = 2 * (FIRST_TEST + 1)
_DRAWS = 200

# The costs `[block, candidate]`; infinite for a run without a solution.
Evaluate = Callable[[Sequence[Candidate], range], Floats]


def worse_than_best(costs: Floats) -> Mask:
    """Friedman's test, then Conover's comparisons with the best; for two, Wilcoxon's test."""
    blocks, count = costs.shape
    ranks = stats.rankdata(costs, axis=1)
    sums, nobody = ranks.sum(axis=0), np.zeros(count, dtype=bool)
    variation = (ranks**2).sum() - blocks * count * (count + 1) ** 2 / 4
    if variation == 0:
        return nobody
    if count == 2:
        # Instances differ in scale, so each difference is taken relative to its costs.
        first, second = np.clip(costs, -1e300, 1e300)[costs[:, 0] != costs[:, 1]].T
        relative = (first - second) / (abs(first) + abs(second))
        if len(relative) < 2 or stats.wilcoxon(relative).pvalue >= LEVEL:
            return nobody
        return sums > sums.min()
    friedman = (count - 1) * ((sums - blocks * (count + 1) / 2) ** 2).sum() / variation
    if stats.chi2.sf(friedman, count - 1) >= LEVEL:
        return nobody
    freedom = (blocks - 1) * (count - 1)
    variance = 2 * blocks * variation * max(0, 1 - friedman / (blocks * (count - 1))) / freedom
    return sums - sums.min() > stats.t.ppf(1 - LEVEL / 2, freedom) * math.sqrt(variance)


@dataclass(frozen=True)
class Event:
    iteration: int
    # After this many blocks of the iteration.
    blocks: int
    # "entered", "dropped" or "survived"
    kind: str
    number: int
    candidate: Candidate


class Race:
    def __init__(
        self,
        space: Space,
        evaluate: Evaluate,
        valid: Callable[[Candidate], bool],
        on_event: Callable[[Event], None],
        rng: np.random.Generator,
    ) -> None:
        self._space = space
        self._evaluate = evaluate
        self._valid = valid
        self._on_event = on_event
        self._rng = rng
        self._seen: list[Candidate] = []
        self._next_block = self._iteration = self.spent = 0
        # As in iterated F-Race, both grow with the logarithm of the number of parameters.
        self._survivors = self._iterations = 2 + int(math.log2(len(space)))

    def run(self, default: Candidate, budget: int) -> Candidate:
        """The winner. The budget counts runs, and the default starts among the candidates."""
        elites, spread = [default], 0.5
        self._seen.append(default)
        iterations = max(1, min(self._iterations, budget // (8 * FIRST_TEST)))
        while True:
            self._iteration += 1
            share = (budget - self.spent) // max(1, iterations - self._iteration + 1)
            count = share // (FIRST_TEST + min(5, self._iteration))
            newcomers = self._newcomers(count - len(elites), elites, spread)
            if not newcomers:
                return elites[0]
            elites = self._race(elites + newcomers, share)[: self._survivors]
            # New candidates are drawn ever closer to the elites.
            spread *= (1 / count) ** (1 / len(self._space)) if self._iteration > 1 else 0.5

    def _newcomers(self, count: int, elites: list[Candidate], spread: float) -> list[Candidate]:
        known, weights = len(self._seen), np.arange(len(elites), 0, -1)
        for _ in range(_DRAWS * count):
            parent = elites[self._rng.choice(len(elites), p=weights / weights.sum())]
            candidate = draw(self._space, parent if self._iteration > 1 else {}, spread, self._rng)
            if candidate not in self._seen and self._valid(candidate):
                self._seen.append(candidate)
            if len(self._seen) == known + count:
                break
        return self._seen[known:]

    def _race(self, alive: list[Candidate], budget: int) -> list[Candidate]:
        """The survivors, the best first. Every race has blocks of its own."""
        self._tell("entered", 0, alive)
        costs, step = np.zeros((0, len(alive))), FIRST_TEST
        while len(alive) > 1 and step * len(alive) <= budget:
            blocks = range(self._next_block, self._next_block + step)
            costs = np.vstack([costs, self._evaluate(alive, blocks)])
            budget -= step * len(alive)
            self.spent += step * len(alive)
            self._next_block, step = blocks.stop, 1
            worse = worse_than_best(costs)
            self._tell("dropped", len(costs), [alive[at] for at in np.flatnonzero(worse)])
            alive, costs = [alive[at] for at in np.flatnonzero(~worse)], costs[:, ~worse]
        order = stats.rankdata(costs, axis=1).sum(axis=0).argsort(kind="stable")
        ranked = [alive[at] for at in order]
        self._tell("survived", len(costs), ranked)
        return ranked

    def _tell(self, kind: str, blocks: int, candidates: list[Candidate]) -> None:
        for candidate in candidates:
            self._on_event(
                Event(self._iteration, blocks, kind, self._seen.index(candidate), candidate)
            )
