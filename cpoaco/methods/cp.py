"""`cp`: the paper's baseline, impact-based search with restarts and no pheromone."""

from dataclasses import dataclass

import numpy as np

from cpoaco.colony.sampling import greedy
from cpoaco.methods.dives import WARM_UP_CYCLES, DiveParameters, Dives, with_engine
from cpoaco.parameters import number
from cpoaco.search.state import Search

# The impacts are initialised by dives, in at most this share of the time.
_PROBING_SHARE = 0.25
_DIVES = 20


@dataclass(frozen=True)
class CpParameters(DiveParameters):
    # Impacts alone would have it leave a knapsack or an independent set empty.
    objective_weight: float = number(0.5, 0, 1)


def run(search: Search, parameters: CpParameters, rng: np.random.Generator) -> None:
    def search_by_impact(dives: Dives) -> None:
        valid = dives.decisions.valid
        deadline = search.clock.deadline.within(_PROBING_SHARE * search.clock.time_limit)
        for _ in range(WARM_UP_CYCLES):
            dives.send(np.where(valid, 0.0, -np.inf), _DIVES, deadline)
        lowest_first = np.where(
            valid, -dives.impacts.of_values(parameters.objective_weight), -np.inf
        )
        dives.finish(greedy(lowest_first, rng), lowest_first, parameters.best_first)

    with_engine(search, parameters.engine, rng, search_by_impact)
