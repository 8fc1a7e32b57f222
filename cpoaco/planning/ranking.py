"""Several objectives: one after the other, or all their best compromises."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start
from cpoaco.planning.expressions import Goal, adding, showing
from cpoaco.planning.session import Session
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


def with_values(source: Source, goals: Sequence[Goal]) -> Source:
    for number, goal in enumerate(goals):
        source = showing(source, goal.origin, f"goal{number}", f"0 + {goal.expression}")
    return source


def values_of(found: Result | Improvement, goals: Sequence[Goal]) -> list[float]:
    return [found._extras[f"goal{number}"] for number in range(len(goals))]


def with_outputs(plans: Sequence[Result]) -> Result:
    """The first, with what the model prints for each among its stats."""
    return replace(plans[0], stats=plans[0].stats | {"outputs": [plan.output for plan in plans]})


def rank(
    session: Session,
    source: Source,
    goals: Sequence[Goal],
    start: Start | None,
    told: int = 0,
    share: float = 1.0,
) -> Ranked:
    """Each stage gets an even part of the time left. The objective is the goal at `told`."""
    last, proved, reason, bound, stopping = None, True, None, None, session.settings.stopping
    ends_with = (1 - share) * session.remaining
    for stage, goal in enumerate(goals):
        if last and session.over:
            return Ranked(last, False, reason, bound)

        def telling(found: Improvement, stage: int = stage) -> tuple[float | None, float | None]:
            if stage == told:
                return found.objective, found.bound
            return values_of(found, goals)[told] if told < len(goals) else None, None

        own = stopping if stage == told else replace(stopping, target=None)
        part = (1 - ends_with / max(session.remaining, 1e-3)) / (len(goals) - stage)
        result = session.run(source, goal, part, last or start, telling, own)
        if not last and result.status == Status.UNKNOWN and not session.over:
            # Without a solution, the later stages have no use for their time.
            result = session.run(source, goal, 1.0, start, telling, own)
        if result.status != Status.OPTIMAL and proved:
            proved, reason = result.status == Status.UNSATISFIABLE and not last, result.stop_reason
        if result.solution is None and not last:
            return Ranked(result, proved, reason, None)
        bound = result.bound if stage == told and (proved or not stage) else bound
        last = result if result.solution is not None else last
        assert last
        held = goal.no_worse_than(values_of(last, goals)[stage])
        source = adding(source, goal.origin, f"constraint {held};")
    assert last
    return Ranked(last, proved, reason, bound)


def pareto(session: Session, source: Source, goals: Sequence[Goal], start: Start | None) -> Result:
    """The least sum that no point so far dominates is a further point, until there is none."""
    front: list[Result] = []
    total = " + ".join(f"{goal.sign} * {goal.expression}" for goal in goals)
    aim, share = Goal("minimize", total, goals[0].origin), _POINT_SHARE

    def costs(point: Result) -> list[float]:
        return [
            goal.sign * value for goal, value in zip(goals, values_of(point, goals), strict=True)
        ]

    while True:
        rest = source
        for point in front:
            pairs = zip(goals, values_of(point, goals), strict=True)
            better = " \\/ ".join(goal.no_worse_than(value, strictly=True) for goal, value in pairs)
            rest = adding(rest, "--pareto", f"constraint {better};")
        last = session.run(rest, aim, share, None if front else start)
        if last.solution is not None:
            front = [
                p for p in front if any(a < b for a, b in zip(costs(p), costs(last), strict=True))
            ]
            front.append(last)
            if min(front, key=costs) is last:
                session.tell(last, values_of(last, goals)[0])
        stuck = last.status == Status.UNKNOWN
        if last.status == Status.UNSATISFIABLE or session.over or (stuck and share == 1):
            break
        share = 1.0 if stuck else share
    front.sort(key=costs)
    points = [{"objectives": values_of(each, goals), "solution": each.solution} for each in front]
    values = values_of(front[0], goals) if front else None
    return session.result(
        with_outputs(front) if front else last,
        last.status == Status.UNSATISFIABLE,
        None,
        objective=values[0] if values else None,
        bound=values[0] if values and last.status == Status.UNSATISFIABLE else None,
        objectives=values,
        front=points,
    )
