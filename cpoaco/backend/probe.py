"""Finding out by trial whether a solver follows search annotations."""

from dataclasses import dataclass

import numpy as np

from cpoaco.backend.runner import Limits, Runner
from cpoaco.backend.solvers import Solver
from cpoaco.backend.workspace import Workspace
from cpoaco.clock import Deadline
from cpoaco.errors import SolverError
from cpoaco.flatzinc.ants import Ants
from cpoaco.flatzinc.decisions import find_decisions
from cpoaco.flatzinc.model import parse
from cpoaco.flatzinc.query import Query

_COUNT, _SIZE = 6, 7


@dataclass(frozen=True)
class Abilities:
    follows_annotations: bool
    error: str | None = None


def follows_annotations(runner: Runner, deadline: Deadline) -> bool | None:
    """None if time ran out before the trial could tell."""
    if (known := runner.solver.features.follows_annotations) is not None:
        return known
    abilities = _trial(runner, deadline)
    if deadline.expired:
        return None
    if abilities.error:
        raise SolverError(f"{runner.solver.name} failed: {abilities.error}")
    return abilities.follows_annotations


def try_out(solver: Solver) -> Abilities:
    with Workspace() as workspace:
        return _trial(Runner(workspace, solver, seed=0), Deadline.after(15))


def _trial(runner: Runner, deadline: Deadline) -> Abilities:
    """Have the solver build one ant, on variables that nothing constrains."""
    model = parse("".join(f"var 1..{_SIZE}: x{i};" for i in range(_COUNT)) + "solve satisfy;")
    decisions, query = find_decisions(model), Query(model)
    preferences = np.random.default_rng(0).random((1, _COUNT, _SIZE)).argsort(axis=2)
    ants = Ants(query, decisions, decisions.show(query), preferences, "1")
    query.search = ants.in_order(range(_COUNT))
    answer = runner.call(query, deadline, Limits(seconds=10))
    wanted = preferences[0, :, 0] + 1
    follows = any((found.values == wanted).all() for found in answer.solutions)
    return Abilities(follows, None if answer.solutions else answer.error or "it gave no answer")
