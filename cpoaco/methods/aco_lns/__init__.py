"""`aco-lns`: ants that keep part of a good solution and rebuild the rest from the trails."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cpoaco.backend.search import Search
from cpoaco.methods.aco_lns.colony import Colony
from cpoaco.methods.aco_lns.complete import find_first
from cpoaco.methods.aco_lns.insight import gather
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters as AcoLnsParameters
from cpoaco.methods.records import record_trails


def run(search: Search, parameters: AcoLnsParameters, rng: np.random.Generator) -> None:
    find_first(search)
    if search.deadline.expired:
        return
    insight = gather(search, parameters)
    leader, *others = [
        Colony(search, insight, parameters, number == 0, own_rng)
        for number, own_rng in enumerate(rng.spawn(parameters.workers))
    ]
    # Threads suffice: the other colonies spend their time in solver processes.
    with ThreadPoolExecutor(parameters.workers) as threads:
        running = [threads.submit(colony.run) for colony in others]
        try:
            leader.run()
        finally:
            search.stop()
    for colony in running:
        colony.result()
    search.facts["ant_seconds"] = leader.ant_seconds
    record_trails(search, insight.decisions, leader.memory.trails)
