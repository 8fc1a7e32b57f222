"""`lns`: Gecode's own neighbourhood search, `relax_and_reconstruct`, as a peer to compare with."""

from dataclasses import dataclass

import numpy as np

from cpoaco.parameters import Parameters, whole
from cpoaco.search.state import Search
from cpoaco.solvers.request import KeepAtRandom, Limits, Request, Restarts, SimpleOrder, Values


@dataclass(frozen=True)
class LnsParameters(Parameters):
    # The percentage of the decisions kept, and the failures allowed in each neighbourhood.
    keep: int = whole(70, 1, 99)
    failures: int = whole(200, 1, 10**9)


def run(search: Search, parameters: LnsParameters, rng: np.random.Generator) -> None:
    if not search.bounds.best:
        search.ask(Request(limits=Limits(enough=0)))
    if search.clock.deadline.expired or not (first := search.bounds.best):
        return
    search.lead.rewrite(search.clock.deadline)
    everything = Values(np.arange(len(first.values)), first.values)
    kept = KeepAtRandom(everything, np.full(len(first.values), 1 - parameters.keep / 100))
    restarts = Restarts(parameters.failures, "constant")
    search.ask(Request(SimpleOrder("random", "random"), kept, below=first.cost, restarts=restarts))
