"""Several objectives: one after the other, or all their best compromises."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cpoaco.planning.stage import Limit
from cpoaco.planning.stages import Stages
from cpoaco.result import Improvement, Result, Status

# One point of a front may take this share of the time that is left.
_POINT_SHARE = 0.2


class Ranked(NamedTuple):
    # The last run that had a solution, or else the first.
    last: Result
    proved: bool
    reason: str | None
    # Of the goal that the caller is told about.
    bound: float | None


def with_outputs(plans: Sequence[Result]) -> Result:
    """The first, with what the model prints for each among its stats."""
    return replace(plans[0], stats=plans[0].stats | {"outputs": [plan.output for plan in plans]})


def rank(stages: Stages, reported: int = 0, share: float = 1.0) -> Ranked:
    """Each stage gets an even part of the time left. The objective is the goal at `reported`."""
    session, count, stopping = stages.session, len(stages.goals), stages.session.settings.stopping
    # Each stage holds the goals before it at their best values.
    held = stages.first
    last, proved, reason, bound = None, True, None, None
    seconds_to_leave = (1 - share) * session.remaining
    for number in range(count):
        if last and session.over:
            return Ranked(last, False, reason, bound)

        def reporter(found: Improvement, number: int = number) -> tuple[float | None, float | None]:
            if number == reported:
                return found.objective, found.bound
            return stages.values(found)[reported] if reported < count else None, None

        stage = replace(held, aims=[number])
        own = stopping if number == reported else replace(stopping, target=None)
        part = (1 - seconds_to_leave / max(session.remaining, 1e-3)) / (count - number)
        result = stages.run(stage, part, last, reporter, own)
        if not last and result.status == Status.UNKNOWN and not session.over:
            # Without a solution, the later stages have no use for their time.
            result = stages.run(stage, 1.0, None, reporter, own)
        if result.status != Status.OPTIMAL and proved:
            proved, reason = result.status == Status.UNSATISFIABLE and not last, result.stop_reason
        if result.solution is None and not last:
            return Ranked(result, proved, reason, None)
        # A later stage's bound rests on the limits before it, so those have to be proved.
        if number == reported and (proved or number == 0):
            bound = result.bound
        if result.solution is not None:
            last = result
        assert last
        held = held.holding(Limit(number, stages.values(last)[number]))
    assert last
    return Ranked(last, proved, reason, bound)


def pareto(stages: Stages) -> Result:
    """The least sum that no point so far dominates is a further point, until there is none."""
    session, share, front = stages.session, _POINT_SHARE, list[Result]()

    def costs(point: Result) -> list[float]:
        pairs = zip(stages.goals, stages.values(point), strict=True)
        return [goal.sign * value for goal, value in pairs]

    def beats_somewhere(point: Result, other: Result) -> bool:
        return any(own < theirs for own, theirs in zip(costs(point), costs(other), strict=True))

    while True:
        # The user's start serves only the first point, which then shuts it out.
        stage = replace(stages.first, aims=range(len(stages.goals)), start={} if front else None)
        for point in front:
            values = enumerate(stages.values(point))
            stage = stage.holding(*(Limit(goal, value, strictly=True) for goal, value in values))
        last = stages.run(stage, share)
        if last.solution is not None:
            if not all(beats_somewhere(last, point) for point in front):
                session.note("the front ends here, as the solver cannot tell its floats apart")
                break
            front = [*(point for point in front if beats_somewhere(point, last)), last]
            if min(front, key=costs) is last:
                session.tell(last, stages.values(last)[0])
        stuck = last.status == Status.UNKNOWN
        if last.status == Status.UNSATISFIABLE or session.over or (stuck and share == 1):
            break
        if stuck:
            share = 1.0
    front.sort(key=costs)
    points = [{"objectives": stages.values(point), "solution": point.solution} for point in front]
    best = stages.values(front[0]) if front else None
    return session.result(
        with_outputs(front) if front else last,
        last.status == Status.UNSATISFIABLE,
        None,
        objective=best[0] if best else None,
        bound=best[0] if best and last.status == Status.UNSATISFIABLE else None,
        objectives=best,
        front=points,
    )
