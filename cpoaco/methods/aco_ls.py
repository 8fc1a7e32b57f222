"""`aco-ls`: the local search of `aco-lns` by itself."""

import math
from dataclasses import dataclass

import numpy as np

from cpoaco.local.parameters import LocalParameters
from cpoaco.methods.aco_lns import AcoLnsParameters, run_subsolvers, share
from cpoaco.methods.aco_lns.blueprints import Blueprints
from cpoaco.methods.aco_lns.local_search import LocalSearch
from cpoaco.parameters import whole
from cpoaco.search.state import Search


@dataclass(frozen=True)
class AcoLsParameters(LocalParameters):
    # It ends once it has tried so many moves. A seed then repeats a run exactly.
    moves: int | None = whole(None, 1)


def run(search: Search, parameters: AcoLsParameters, rng: np.random.Generator) -> None:
    shared = share(search, AcoLnsParameters(trails=parameters.trails))
    local = LocalSearch(
        shared, Blueprints(shared), parameters, rng, moves=parameters.moves or math.inf
    )
    run_subsolvers(search, shared, [local], workers=1)
