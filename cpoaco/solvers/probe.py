"""Finding out by trial whether a solver works, and whether it follows search annotations."""

from dataclasses import dataclass

import numpy as np

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.compiling.source import Source
from cpoaco.errors import SolverError
from cpoaco.model.decisions import find_decisions
from cpoaco.model.flat import parse
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.answer import Listener
from cpoaco.solvers.backend import Options
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.loading import connect
from cpoaco.solvers.request import AntOrder, Limits, Request

_COUNT, _SIZE = 6, 7


@dataclass(frozen=True)
class Abilities:
    follows_annotations: bool
    error: str | None = None


def follows_annotations(solver: Solver, options: Options, deadline: Deadline) -> bool | None:
    """None if time ran out before the trial could tell."""
    if (known := solver.features.follows_annotations) is not None:
        return known
    abilities = try_out(solver, options, deadline)
    if deadline.expired:
        return None
    if abilities.error:
        raise SolverError(f"{solver.name} failed: {abilities.error}")
    return abilities.follows_annotations


def try_out(solver: Solver, options: Options, deadline: Deadline) -> Abilities:
    """Have the solver build one ant, on variables that nothing constrains."""
    model = parse("".join(f"var 1..{_SIZE}: x{i};" for i in range(_COUNT)) + "solve satisfy;")
    preferences = np.random.default_rng(0).random((1, _COUNT, _SIZE)).argsort(axis=2)
    request = Request(AntOrder(preferences, [np.arange(_COUNT)]), limits=Limits(seconds=10))
    with Workspace() as workspace:
        compiler = Compiler(workspace, solver.config, Source(workspace.write(".mzn", "")))
        try:
            backend = connect(solver, compiler, Program(model), options, deadline)
        except OutOfTime:
            return Abilities(False, "it gave no answer")
        backend.decisions = find_decisions(model)
        answer = backend.solve(request, deadline, Listener())
    follows = any((found.values == preferences[0, :, 0] + 1).all() for found in answer.solutions)
    return Abilities(follows, None if answer.solutions else answer.error or "it gave no answer")
