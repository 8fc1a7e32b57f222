"""`lns`: Gecode's own neighbourhood search, `relax_and_reconstruct`, as a peer to compare with."""

from dataclasses import dataclass

import numpy as np

from cpoaco.backend.runner import Limits
from cpoaco.backend.search import Search
from cpoaco.flatzinc.query import Query, int_search
from cpoaco.flatzinc.rewrite import tidy
from cpoaco.flatzinc.syntax import array
from cpoaco.methods.native import own_search
from cpoaco.methods.parameters import Parameters, whole


@dataclass(frozen=True)
class LnsParameters(Parameters):
    # The percentage of the decisions kept, and the failures allowed in each neighbourhood.
    keep: int = whole(70, 1, 99)
    failures: int = whole(200, 1, 10**9)


def run(search: Search, parameters: LnsParameters, rng: np.random.Generator) -> None:
    query = Query(search.model)
    search.decisions.show(query)
    own_search(search, query, Limits(enough=0))
    if search.deadline.expired or not search.best:
        return
    query = Query(tidy(search.model, search.deadline))
    terms = search.decisions.show(query)
    query.search = [int_search(terms, "random", "random"), *search.decisions.completion]
    query.annotations = [
        f"restart_constant({parameters.failures})",
        f"relax_and_reconstruct({array(terms)},{parameters.keep},{search.best.values.tolist()})",
    ]
    query.beat(search.best.cost)
    search.ask(query)
