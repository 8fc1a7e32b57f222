"""From the state of a finished search to its result."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from cpoaco.errors import InputError, SolverError
from cpoaco.model.flat import FlatModel
from cpoaco.model.intervals import lacking_bounds
from cpoaco.result import Result, Status
from cpoaco.search.incumbent import Step
from cpoaco.search.review import Review
from cpoaco.search.state import Search
from cpoaco.solvers.answer import Solution

_TRACE_POINTS = 2000
_BOUND_POINTS = 100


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


def conclude(search: Search, review: Review, units: Units, interrupted: bool) -> Result:
    best, decoded = review.settle(interrupted) or (None, None)
    if review.rejections and not best and not search.bounds.proved:
        raise SolverError(f"no solution passed the check against the model: {review.rejections[0]}")
    status = _verdict(search, best) if best else _verdict_without_solution(search, interrupted)
    if search.bounds.doubt and not search.bounds.proved:
        search.log.note(f"the search was complete, but that is no proof: {search.bounds.doubt}")
    if decoded and decoded.output_error:
        search.log.note(f"the model's output item fails: {decoded.output_error}")
    if decoded and not decoded.check:
        search.log.note("the solution could not be checked, as the solver gave no answer")
        status = Status.FEASIBLE
    objective = units.scaled(decoded.objective) if decoded else None
    bound = objective if status == Status.OPTIMAL else units.of(search.bounds.lower)
    if status == Status.FEASIBLE and search.bounds.proved:
        bound = None
    trace, finders = _trace(search, units, best, objective)
    stats = {
        **search.log.counts,
        **search.log.facts,
        "goal": search.model.goal,
        "compile_seconds": search.lead.program.seconds,
        "finders": finders,
        "phases": _accounts(search, best, _phase_seconds(search)),
        "bounds": _bounds(search, units, bound),
        "check": decoded.check if decoded else None,
        "solver": ", ".join(each.solver.name for each in search.team.members if each.backend),
    }
    if search.log.subsolver_seconds:
        stats["players"] = _accounts(search, best, search.log.subsolver_seconds)
    return Result(
        status,
        objective,
        decoded.variables if decoded else None,
        search.clock.seconds,
        trace,
        stats,
        decoded.output if decoded else "",
        search.log.trails,
        search.log.history,
        bound,
        _extras=decoded.extras if decoded else {},
        _block=best.block if best else "",
    )


def _verdict(search: Search, best: Solution) -> Status:
    model = search.model
    if not model.optimises:
        return Status.FEASIBLE if model.goal == "satisfy" else Status.OPTIMAL
    return (
        Status.OPTIMAL if search.bounds.proved and best is search.bounds.best else Status.FEASIBLE
    )


def _verdict_without_solution(search: Search, interrupted: bool) -> Status:
    if search.bounds.proved:
        return Status.UNSATISFIABLE
    if not search.team.never_worked or interrupted:
        return Status.UNKNOWN
    loose = [n for n, each in search.model.variables.items() if each.domain == "float"]
    if loose and any("out of limits" in error for error in search.team.errors):
        raise InputError(
            f"{search.lead.compiler.source.model}: {lacking_bounds(search.model, loose)}, "
            f"which {search.lead.solver.name} needs"
        )
    if any("out of limits" in error or "integer range" in error for error in search.team.errors):
        raise search.lead.range_error(search.team.errors[0])
    raise SolverError(f"{search.lead.solver.name} failed: {search.team.errors[0]}")


def _trace(
    search: Search, units: Units, best: Solution | None, objective: float | None
) -> tuple[list[tuple[float, float]], list[str]]:
    """With the finder of each point."""
    if best is None or objective is None:
        return [], []
    points = _improvements(search, best)
    points = [*points[: -1 : -(-len(points) // _TRACE_POINTS)], points[-1]]
    earlier = [(round(seconds, 4), units.of(cost) or 0) for seconds, cost, _ in points[:-1]]
    return [*earlier, (round(points[-1].seconds, 4), objective)], [point.by for point in points]


def _phase_seconds(search: Search) -> dict[str, float]:
    phases, seconds = search.log.phases, defaultdict[str, float](float)
    ends = [*(began for _, began in phases[1:]), search.clock.seconds]
    for (name, began), ended in zip(phases, ends, strict=True):
        seconds[name] += ended - began
    return seconds


def _accounts(
    search: Search, best: Solution | None, seconds: Mapping[str, float]
) -> dict[str, dict[str, float]]:
    """What each phase or subsolver has spent and found.

    The solutions are counted from the trace, as a solver may report some after its last turn.
    """
    found = Counter(step.by for step in _improvements(search, best)) if best else Counter[str]()
    return {
        name: {
            "seconds": round(own, 2),
            "solutions": found[name],
            "bounds": search.log.credits[name].bounds,
        }
        for name, own in seconds.items()
    }


def _improvements(search: Search, best: Solution) -> list[Step]:
    """Up to the solution that has passed its check."""
    return [step for step in search.bounds.improvements if step.cost >= best.cost]


def _bounds(search: Search, units: Units, last: float | None) -> list[list[float]]:
    if last is None or not (points := search.bounds.rises):
        return []
    earlier = points[: -1 : -(-len(points) // _BOUND_POINTS)]
    values = [*(units.of(bound) or 0 for _, bound in earlier), last]
    return [[round(p[0], 4), v] for p, v in zip([*earlier, points[-1]], values, strict=True)]
