"""`aco-lns`: ants that rebuild parts of a good solution, in turns with complete searches."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cpoaco.methods.aco_lns.analysis import Analysis
from cpoaco.methods.aco_lns.colony import Colony
from cpoaco.methods.aco_lns.complete import LearningSearch, OwnSearch, RestartingSearch
from cpoaco.methods.aco_lns.exact_ants import ExactAnts
from cpoaco.methods.aco_lns.local_search import LocalSearch
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters as AcoLnsParameters
from cpoaco.methods.aco_lns.portfolio import Portfolio, Subsolver
from cpoaco.methods.aco_lns.probing import ObjectiveProbing
from cpoaco.methods.aco_lns.quick_ants import QuickAnts
from cpoaco.methods.aco_lns.shared import Shared
from cpoaco.methods.aco_lns.tabu_ants import TabuAnts
from cpoaco.methods.records import record_trails
from cpoaco.search.state import Search
from cpoaco.search.team import Member


def run(search: Search, parameters: AcoLnsParameters, rng: np.random.Generator) -> None:
    colony = Colony(search, parameters)
    analysis = Analysis(search, colony, parameters)
    subsolvers = _subsolvers(Shared(search, analysis, colony), parameters, rng)
    portfolio = Portfolio(search, subsolvers, lambda: analysis.pairwise)
    # Threads suffice: the time goes into solver processes and compiled kernels.
    try:
        with ThreadPoolExecutor(parameters.workers) as threads:
            others = [threads.submit(portfolio.work) for _ in range(parameters.workers - 1)]
            portfolio.work()
        for other in others:
            other.result()
    finally:
        portfolio.finish()
        if analysis.stage:
            structure, facts = analysis.structure, search.statistics.facts
            reasons = {each.name: each.unsuitable for each in subsolvers if each.unsuitable}
            facts |= {"found": structure.found, "missing": structure.missing | reasons}
            record_trails(search, search.decisions, colony.memory.trails)


def _subsolvers(
    shared: Shared, parameters: AcoLnsParameters, rng: np.random.Generator
) -> list[Subsolver]:
    search, analysis, colony = shared
    members = sorted(search.team.members, key=lambda member: member.backend is None)
    learning = [member for member in members if member.solver.features.learns]
    plain = [member for member in members if member not in learning]
    local = list[LocalSearch]()

    def is_lean(member: Member) -> bool:
        """Whether a solver should hold the model only once, as more copies are of little use."""
        return bool(local and local[0].leads and member.backend and member.backend.heavy)

    if parameters.local_search and not search.model.has_floats:
        for own in rng.spawn(parameters.workers):
            local.append(LocalSearch(search, colony, parameters.trails, own, *local[:1]))
    found: list[Subsolver] = [*(OwnSearch(shared, member) for member in plain), analysis, *local]
    found += [LearningSearch(shared, member, parameters.workers, is_lean) for member in learning]
    for _ in range(parameters.workers):
        found.append(TabuAnts(shared, rng.spawn(1)[0]))
        if members[0].backend and members[0].backend.annotated:
            found.append(QuickAnts(shared, members[0], rng.spawn(1)[0]))
        found += [
            ExactAnts(shared, member, rng.spawn(1)[0], is_lean, parameters.sideways)
            for member in learning
            if member.solver.features.threads
        ]
    found += [RestartingSearch(shared, member, rng.spawn(1)[0]) for member in plain]
    return found + [ObjectiveProbing(search, member) for member in plain]
