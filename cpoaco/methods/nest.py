"""What `cpo-aco` and `cp` share: an engine, and dives that observe impacts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.backend.search import Search
from cpoaco.clock import Deadline
from cpoaco.colony.impacts import Impacts
from cpoaco.colony.sampling import sample
from cpoaco.engines import Ant, Engine, EngineFailure
from cpoaco.engines.flatzinc import FlatZincEngine
from cpoaco.engines.minizinc import MiniZincEngine
from cpoaco.methods.native import fall_back
from cpoaco.methods.parameters import Parameters, choice, number

_ENGINES: dict[str, Callable[[Search], Engine]] = {
    "flatzinc": FlatZincEngine,
    "minizinc": MiniZincEngine,
}
# Gauges slow a cycle down, so each watches this many decisions at most...
_WATCHED = 128
# ...and after the first few cycles only some are watched at all.
WARM_UP_CYCLES = 4
_WATCH_EVERY = 32
_EMPTY_CALLS = 3


@dataclass(frozen=True)
class NestParameters(Parameters):
    engine: str = choice(*_ENGINES)
    objective_weight: float = number(0.0, 0, 1)


class Stuck(Exception):
    """Ants cannot build solutions."""

    def __init__(
        self, reason: str = "the ants are stuck on this tightly constrained model"
    ) -> None:
        super().__init__(reason)


def with_engine(search: Search, first: str, method: Callable[[Engine], None]) -> None:
    """Run a method on an engine; if that fails, on the next; at last on the model's own search."""
    for name in list(_ENGINES)[list(_ENGINES).index(first) :]:
        search.facts["engine"] = name
        try:
            method(_ENGINES[name](search))
        except EngineFailure as failure:
            search.note(f"the {name} engine cannot run this model: {failure}")
            continue
        except Stuck as stuck:
            return fall_back(search, str(stuck))
        break
    return fall_back(search, "the guided search failed")


class Nest:
    def __init__(self, search: Search, engine: Engine, rng: np.random.Generator) -> None:
        self.impacts = Impacts(engine.decisions.valid)
        # How often a stuck ant has had to start again.
        self.restarts = 0
        self._search = search
        self._engine = engine
        self._rng = rng
        self._cycles = 0

    def send(self, log_weights: Floats, count: int, deadline: Deadline) -> list[Ant]:
        """Build `count` solutions, or fewer if time ends. A stuck ant restarts with new choices."""
        watch = self._watch()
        ants: list[Ant] = []
        empty_calls = 0
        while len(ants) < count and not deadline.expired:
            order = np.concatenate(self.impacts.tiers(self._rng))
            preferences = sample(log_weights, count - len(ants), self._rng)
            built = self._engine.build(preferences, order, watch, deadline)
            for ant in built:
                if ant.drops:
                    self.impacts.observe(order[watch], ant.slots[order[watch]], *ant.drops)
            ants += built
            self.restarts += len(ants) < count and not deadline.expired
            empty_calls = 0 if built else empty_calls + 1
            if empty_calls == _EMPTY_CALLS:
                raise Stuck
            if deadline.expired and not self._search.best:
                raise Stuck("the ants built no solution in their share of the time")
        self._cycles += 1
        return ants

    def _watch(self) -> range:
        size = len(self._engine.decisions)
        if self._cycles >= WARM_UP_CYCLES and self._cycles % _WATCH_EVERY:
            return range(0)
        # The first decisions of the order are the ones that propagation seldom takes away.
        start = int(self._rng.integers(size)) if self._cycles % 2 and size > _WATCHED else 0
        return range(start, min(size, start + _WATCHED))
