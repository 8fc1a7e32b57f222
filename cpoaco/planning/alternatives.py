"""Further plans that are nearly as good as the best, and as unlike each other as possible."""

import math
from dataclasses import replace
from typing import Any

from cpoaco.compiling.marks import BadMark
from cpoaco.model.syntax import integer
from cpoaco.planning.distance import distance
from cpoaco.planning.expressions import Goal
from cpoaco.planning.session import as_start
from cpoaco.planning.stage import Limit, Plan
from cpoaco.planning.stages import Stages, printed_plan
from cpoaco.result import Result, Status


def find_alternatives(stages: Stages, best: Result, count: int, within: float) -> list[Result]:
    """Each is the farthest from those before it. The best comes first, which may be a new one."""
    goals, plans, patience = stages.goals, [best], 1

    def cost(plan: Result) -> float:
        return goals[0].sign * stages.values(plan)[0] if goals else 0

    def limit() -> float:
        least = min(map(cost, plans))
        most = least + within / 100 * abs(least)
        return math.floor(most + 1e-9) if isinstance(least, int) else most

    while len(plans) < count and best.solution and not stages.session.over:
        share = min(1.0, patience / (count - len(plans)))
        limits = [[Limit(0, goals[0].sign * limit())]] if goals else []
        try:
            found = _farthest(stages, plans, limits, share, min(plans, key=cost))
        except BadMark:
            # The plans are our own, so it is no fault of the user's, and must not cost those.
            stages.session.note("there are no alternatives, as these plans cannot be compared")
            break
        if found.objective:
            plans.append(found)
            most = max(limit(), cost(found))
            plans = [plan for plan in plans if cost(plan) <= most]
        elif found.status in (Status.OPTIMAL, Status.UNSATISFIABLE) or share == 1:
            break
        else:
            # Its time was too short to tell whether there is another.
            patience *= 2
    return sorted(plans, key=cost)


def _farthest(
    stages: Stages, plans: list[Result], limits: list[list[Limit]], share: float, after: Result
) -> Result:
    printed = [own for own in map(printed_plan, plans) if own and _is_whole(own)]
    if stages.share_compilation and len(printed) == len(plans):
        return stages.run(replace(stages.first, far_from=printed, limits=limits), share, after)
    # Sets, floats and optional values are compared in the source, which is then compiled anew.
    starts = [start for plan in plans if (start := as_start(plan.solution))]
    nearest = Goal("maximize", f"min([{', '.join(map(distance, starts))}])", "--alternatives")
    own = Stages(stages.session, stages.source, [*stages.goals, nearest], as_start(after.solution))
    return own.run(replace(own.first, aims=[len(stages.goals)], limits=limits), share, after)


def _is_whole(plan: Plan) -> bool:
    return all(integer(value) is not None for values in plan.values() for value in values)


def described(plan: Result, stages: Stages) -> dict[str, Any]:
    return {
        "objective": stages.values(plan)[0] if stages.goals else None,
        "solution": plan.solution,
    }
