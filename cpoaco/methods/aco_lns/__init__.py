"""`aco-lns`: ants that rebuild parts of a good solution, in turns with complete searches."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cpoaco.methods.aco_lns.colony import Colony, Preparation
from cpoaco.methods.aco_lns.complete import LearningSearch, OwnSearch, RestartingSearch
from cpoaco.methods.aco_lns.exact_ants import ExactAnts
from cpoaco.methods.aco_lns.local_search import LocalSearch
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters as AcoLnsParameters
from cpoaco.methods.aco_lns.portfolio import Portfolio, Subsolver
from cpoaco.methods.aco_lns.probing import ObjectiveProbing
from cpoaco.methods.aco_lns.quick_ants import QuickAnts
from cpoaco.methods.aco_lns.tabu_ants import TabuAnts
from cpoaco.search.state import Search


def run(search: Search, parameters: AcoLnsParameters, rng: np.random.Generator) -> None:
    colony = Colony(search, parameters)
    portfolio = Portfolio(search, _subsolvers(colony, rng), colony.standing)
    # Threads suffice: the time goes into solver processes and compiled kernels.
    try:
        with ThreadPoolExecutor(parameters.workers) as threads:
            others = [threads.submit(portfolio.work) for _ in range(parameters.workers - 1)]
            portfolio.work()
        for other in others:
            other.result()
    finally:
        portfolio.finish()
        colony.record()


def _subsolvers(colony: Colony, rng: np.random.Generator) -> list[Subsolver]:
    """In the order of their first turns."""
    members = sorted(colony.search.team.members, key=lambda member: member.backend is None)
    learning = [member for member in members if member.solver.features.learns]
    plain = [member for member in members if member not in learning]
    parameters = colony.parameters
    found: list[Subsolver] = [OwnSearch(colony, member) for member in plain]
    found.append(Preparation(colony))
    if parameters.local_search and not colony.search.model.has_floats:
        found.append(first := LocalSearch(colony, rng.spawn(1)[0]))
        found += [LocalSearch(colony, own, first) for own in rng.spawn(parameters.workers - 1)]
    for own_rng in rng.spawn(parameters.workers):
        found.append(TabuAnts(colony, own_rng))
        if members[0].backend and members[0].backend.annotated:
            found.append(QuickAnts(colony, members[0], own_rng.spawn(1)[0]))
        found += [
            ExactAnts(colony, member, own_rng.spawn(1)[0])
            for member in learning
            if member.solver.features.threads
        ]
    for member in learning:
        found += [LearningSearch(colony, member, "mix")] * member.solver.features.threads
        found.append(LearningSearch(colony, member, "clauses"))
    found += [RestartingSearch(colony, member, rng.spawn(1)[0]) for member in plain]
    return found + [ObjectiveProbing(colony, member) for member in plain]
