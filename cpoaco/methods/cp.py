"""`cp`: the paper's baseline, impact-based search with restarts and no pheromone."""

from dataclasses import dataclass

import numpy as np

from cpoaco.backend.search import Search
from cpoaco.colony.sampling import greedy
from cpoaco.engines import Engine
from cpoaco.methods.nest import WARM_UP_CYCLES, Nest, NestParameters, with_engine
from cpoaco.methods.parameters import number

# The impacts are initialised by dives, in at most this share of the time.
_PROBING_SHARE = 0.25
_DIVES = 20


@dataclass(frozen=True)
class CpParameters(NestParameters):
    # Impacts alone would have it leave a knapsack or an independent set empty.
    objective_weight: float = number(0.5, 0, 1)


def run(search: Search, parameters: CpParameters, rng: np.random.Generator) -> None:
    def search_by_impact(engine: Engine) -> None:
        nest, valid = Nest(search, engine, rng), engine.decisions.valid
        deadline = search.deadline.within(_PROBING_SHARE * search.time_limit)
        for _ in range(WARM_UP_CYCLES):
            nest.send(np.where(valid, 0.0, -np.inf), _DIVES, deadline)
        lowest_first = np.where(
            valid, -nest.impacts.of_values(parameters.objective_weight), -np.inf
        )
        engine.finish(greedy(lowest_first, rng), nest.impacts.tiers(rng, lowest_first))

    with_engine(search, parameters.engine, search_by_impact)
