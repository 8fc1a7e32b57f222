"""What a list of tasks cannot decide by itself, and so is left to free variables."""

from cpoaco.local.plan.bounds import polarities_of_constraints
from cpoaco.local.plan.plan import Arc, Plan
from cpoaco.local.plan.polarity import HIGHER


def free_presences(plan: Plan) -> None:
    """What the schedule reads cannot follow from the starts, though its bounds may say so."""
    timed = plan.following_from(plan.set_by_schedule()) if plan.tasks and plan.bounded else set()
    seen = plan.read_by_schedule() & timed
    for term in (pending := sorted(seen)):
        if term in plan.bounded:
            plan.set_free(term)
        elif term in plan.functions:
            pending += sorted(fresh := timed.intersection(plan.functions[term].inputs) - seen)
            seen |= fresh


def add_timers(plan: Plan) -> None:
    """A task that the objective or a side rule may want later also waits for a free variable."""
    if not plan.tasks:
        return
    polarities = polarities_of_constraints(plan)
    for start, task in plan.tasks.items():
        if polarities.may_help(start, HIGHER):
            low, high = plan.model.lows[start], plan.model.highs[start]
            plan.free.append(release := plan.model.variable(range(low, high + 1)))
            task.arcs.append(Arc(None, release))
            task.timer = release
