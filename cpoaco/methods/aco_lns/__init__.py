"""`aco-lns`: local search and LNS on a pool of solutions, in turns with complete searches."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.analysis import Analysis
from cpoaco.methods.aco_lns.blueprints import Blueprints
from cpoaco.methods.aco_lns.bounding import Bounding
from cpoaco.methods.aco_lns.branch_and_cut import BranchAndCut
from cpoaco.methods.aco_lns.bulk_lns import BulkLns
from cpoaco.methods.aco_lns.complete import (
    FixedSearch,
    LearningSearch,
    ReserveSearch,
    RestartingSearch,
)
from cpoaco.methods.aco_lns.dispatcher import Dispatcher
from cpoaco.methods.aco_lns.exact_lns import ExactLns
from cpoaco.methods.aco_lns.local_search import LocalSearch
from cpoaco.methods.aco_lns.model import SharedModel
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters as AcoLnsParameters
from cpoaco.methods.aco_lns.pool import SharedPool
from cpoaco.methods.aco_lns.probing import ObjectiveProbing
from cpoaco.methods.aco_lns.solver import SolverAccess
from cpoaco.methods.aco_lns.subsolver import Shared, Subsolver
from cpoaco.methods.aco_lns.tabu_search import TabuSearch
from cpoaco.methods.records import record_cycle, record_trails
from cpoaco.search.state import Search


def run(search: Search, parameters: AcoLnsParameters, rng: np.random.Generator) -> None:
    shared = share(search, parameters)
    subsolvers = _subsolvers(search, shared, parameters, rng)
    try:
        run_subsolvers(search, shared, subsolvers, parameters.workers)
    finally:
        if structure := shared.model.structure:
            reasons = {own.name: own.unsuitable for own in subsolvers if own.unsuitable}
            search.log.facts |= {"found": structure.found, "missing": structure.missing | reasons}
            record_trails(search, search.decisions, shared.pool.memory.trails)


def run_subsolvers(
    search: Search, shared: Shared, subsolvers: Sequence[Subsolver], workers: int
) -> None:
    dispatcher = Dispatcher(shared, subsolvers, search.review)
    # Threads suffice: the time goes into solver processes and compiled kernels.
    try:
        with ThreadPoolExecutor(workers) as threads:
            others = [threads.submit(dispatcher.work) for _ in range(workers - 1)]
            dispatcher.work()
        for other in others:
            other.result()
    finally:
        dispatcher.finish()
    local = next((own for own in subsolvers if isinstance(own, LocalSearch)), None)
    is_settled = search.bounds.proved or (search.bounds.best and not shared.model.optimises)
    if local and local.failure and not is_settled:
        search.log.note(
            f"the local search {local.failure}; `cpoaco inspect` shows how it reads the model"
        )


def share(search: Search, parameters: AcoLnsParameters) -> Shared:
    def on_cycle(slots: Ints, costs: Floats) -> None:
        if search.bounds.best:
            record_cycle(search, slots, costs)

    model = SharedModel(search.lead.program, search.decisions, search.team.whole_program)
    pool, workspace = SharedPool(model, parameters, on_cycle), search.lead.compiler.workspace
    return Shared(model, pool, search.bounds, search.clock, search.log, workspace)


def _subsolvers(
    search: Search, shared: Shared, parameters: AcoLnsParameters, rng: np.random.Generator
) -> list[Subsolver]:
    solvers = [SolverAccess(search, member) for member in search.team.members]
    lead = next(solver for solver in solvers if solver.leads)
    # After a solution has failed its check, HiGHS may be there from its earlier help.
    solvers = [solver for solver in solvers if solver is lead or not solver.features.linear]
    learning = [solver for solver in solvers if solver.features.learns]
    plain = [own for own in solvers if not (own.features.learns or own.features.linear)]
    floats, first = search.team.floats, list[Subsolver]()
    if lead.features.linear:
        first = [BranchAndCut(shared, lead), *(ReserveSearch(shared, own, lead) for own in plain)]
        plain = []
    steered = [lead] if lead.backend.annotated else plain
    local = list[LocalSearch]()

    def is_lean(solver: SolverAccess) -> bool:
        """Whether a solver should hold the model only once, as more copies are of little use."""
        return bool(local and local[0].leads and solver.loaded and solver.backend.heavy)

    def is_helped() -> bool:
        return not all(solver.retired for solver in learning)

    def load_linear(deadline: Deadline) -> SolverAccess:
        return SolverAccess(search, search.team.recruit_linear(deadline))

    # Where a linear solver leads and amounts are to be balanced, annealing only takes its time.
    is_needless = lead.features.linear and floats and floats.balances_amounts
    if parameters.local_search and not is_needless:
        blueprints = Blueprints(shared)
        for own in rng.spawn(parameters.workers):
            local.append(
                LocalSearch(shared, blueprints, parameters, own, local[0] if local else None)
            )
    found = [*first, *(FixedSearch(shared, solver) for solver in plain)]
    found += [Analysis(shared, lead, parameters), *local]
    found += [LearningSearch(shared, solver, parameters.workers, is_lean) for solver in learning]
    for _ in range(parameters.workers):
        found.append(TabuSearch(shared, solvers, rng.spawn(1)[0]))
        found += [BulkLns(shared, solver, rng.spawn(1)[0]) for solver in steered[:1]]
        found += [
            ExactLns(shared, solver, rng.spawn(1)[0], is_lean, parameters.sideways)
            for solver in solvers
            if solver.features.threads or solver.features.linear
        ]
    found += [RestartingSearch(shared, solver, rng.spawn(1)[0], is_helped) for solver in plain[:1]]
    if not lead.features.linear:
        found.append(Bounding(shared))
    if search.team.is_open and not lead.features.linear:
        # No other solver proves much about floats that have to be decided.
        found.append(BranchAndCut(shared, load_linear, at_once=bool(floats and floats.decided)))
    return found + [ObjectiveProbing(shared, solver) for solver in plain]
