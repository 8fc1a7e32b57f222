"""From the state of a finished search to its result."""

import math
from dataclasses import dataclass

from cpoaco.clock import Deadline
from cpoaco.compiling.decoding import Decoded
from cpoaco.errors import InputError, SolverError
from cpoaco.model.flat import FlatModel
from cpoaco.model.limits import seems_unbounded
from cpoaco.result import Result, Status
from cpoaco.search.checker import Checker
from cpoaco.search.reserve import recompiles
from cpoaco.search.state import Search
from cpoaco.solvers.answer import Solution

_TRACE_POINTS = 2000


@dataclass(frozen=True)
class Units:
    """Turns costs into the objective as the user knows it."""

    model: FlatModel
    scale: int

    def of(self, cost: float) -> float | None:
        model = self.model
        if not model.optimises or math.isinf(cost):
            return None
        return self.scaled(model.sign * (cost if model.float_objective else math.ceil(cost)))

    def scaled(self, objective: float | None) -> float | None:
        return objective if objective is None or self.scale == 1 else objective / self.scale


def conclude(search: Search, units: Units, interrupted: bool) -> Result:
    best, decoded = _first_valid(search, interrupted)
    status = _verdict(search, best) if best else _verdict_without_solution(search, interrupted)
    if decoded and decoded.output_error:
        search.note(f"the model's output item fails: {decoded.output_error}")
    if search.proved and status != Status.FEASIBLE:
        _note_assumed_bounds(search)
    objective = units.scaled(decoded.objective) if decoded else None
    bound = objective if status == Status.OPTIMAL else units.of(search.bound)
    if (status == Status.FEASIBLE and search.proved) or seems_unbounded(search.model, search.bound):
        # The solution or the proof did not stand, or the bound may be the solver's own range.
        bound = None
    stats = {
        **search.counts,
        **search.facts,
        "goal": search.model.goal,
        "compile_seconds": search.lead.program.seconds,
        "check": decoded.check if decoded else None,
        "solver": ", ".join(each.solver.name for each in search.team.members if each.backend),
    }
    return Result(
        status,
        objective,
        decoded.variables if decoded else None,
        search.seconds,
        _trace(search, units, best, objective),
        stats,
        decoded.output if decoded else "",
        search.trails,
        search.history,
        bound,
    )


def _note_assumed_bounds(search: Search) -> None:
    model = search.model
    if loose := [name for name, each in model.variables.items() if each.domain == "int"]:
        named = [name for name in loose if name in model.outputs] or ["an inner variable"]
        search.note(
            f"{', '.join(named[:5])} has no bounds, so the proof covers only values within the "
            "solver's range, of about nine digits"
        )


def _verdict(search: Search, best: Solution) -> Status:
    model = search.model
    if not model.optimises:
        return Status.FEASIBLE if model.goal == "satisfy" else Status.OPTIMAL
    if not search.proved or best is not search.best:
        return Status.FEASIBLE
    if seems_unbounded(model, best.cost):
        search.note("the objective has no bound, and may have hit the solver's own")
        return Status.FEASIBLE
    if search.bound > best.cost and not model.float_objective:
        search.note("a solution contradicts a solver's proof, so neither bound nor proof is given")
        return Status.FEASIBLE
    return Status.OPTIMAL


def _verdict_without_solution(search: Search, interrupted: bool) -> Status:
    if search.proved:
        return Status.UNSATISFIABLE
    if not search.never_worked or interrupted:
        return Status.UNKNOWN
    loose = [n for n, each in search.model.variables.items() if each.domain == "float"]
    if loose and any("out of limits" in error for error in search.errors):
        named = [name for name in loose if name in search.model.outputs] or ["a float variable"]
        raise InputError(
            f"{search.lead.compiler.source.model}: {', '.join(named[:5])} lacks bounds, "
            f"which {search.lead.solver.name} needs"
        )
    if any("out of limits" in error or "integer range" in error for error in search.errors):
        raise search.lead.range_error(search.errors[0])
    raise SolverError(f"{search.lead.solver.name} failed: {search.errors[0]}")


def _first_valid(search: Search, interrupted: bool) -> tuple[Solution, Decoded] | tuple[None, None]:
    lead, rejections = search.lead, []
    patience = Deadline.after(10 + 5 * lead.program.seconds)
    recompile = recompiles(lead.program, 0 if interrupted else search.time_limit)
    for solution in reversed(search.found):
        try:
            return solution, Checker(search.solver_of(solution), lead).check(solution, recompile)
        except SolverError as rejection:
            rejections.append(str(rejection))
            if len(rejections) == 1:
                search.note(f"the best solution was dropped: {rejection}")
        if patience.expired:
            break
    if rejections:
        raise SolverError(f"no solution passed the check against the model: {rejections[0]}")
    return None, None


def _trace(
    search: Search, units: Units, best: Solution | None, objective: float | None
) -> list[tuple[float, float]]:
    if best is None or objective is None:
        return []
    points = [point for point in search.trace if point[1] >= best.cost]
    step = -(-len(points) // _TRACE_POINTS)
    earlier = [(round(seconds, 4), units.of(cost) or 0) for seconds, cost in points[:-1:step]]
    return [*earlier, (round(points[-1][0], 4), objective)]
