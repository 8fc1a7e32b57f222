"""Further plans that are nearly as good as the best, and as unlike each other as possible."""

import math
from typing import Any

from cpoaco.compiling.source import Source
from cpoaco.planning.expressions import Goal, adding, distance
from cpoaco.planning.ranking import values_of
from cpoaco.planning.session import Session, as_start
from cpoaco.result import Result

_FLAG = "--alternatives"


def find_alternatives(
    session: Session, source: Source, goals: list[Goal], best: Result, count: int, within: float
) -> list[Result]:
    """Each is the farthest from those before it. The best comes first, which may be a new one."""
    plans = [best]

    def cost(plan: Result) -> float:
        return goals[0].sign * values_of(plan, goals)[0] if goals else 0

    def limit() -> float:
        least = min(map(cost, plans))
        most = least + within / 100 * abs(least)
        return math.floor(most + 1e-9) if isinstance(least, int) else most

    while len(plans) < count and best.solution and not session.over:
        rest = source
        for goal in goals[:1]:
            rest = adding(rest, _FLAG, f"constraint {goal.no_worse_than(goal.sign * limit())};")
        starts = filter(None, (as_start(plan.solution) for plan in plans))
        farthest = Goal("maximize", f"min([{', '.join(map(distance, starts))}])", _FLAG)
        found = session.run(rest, farthest, 1 / (count - len(plans)), min(plans, key=cost))
        if not found.objective:
            break
        plans.append(found)
        plans = [plan for plan in plans if cost(plan) <= limit()]
    return sorted(plans, key=cost)


def described(plan: Result, goals: list[Goal]) -> dict[str, Any]:
    return {"objective": values_of(plan, goals)[0] if goals else None, "solution": plan.solution}
