"""Why a model has no solution, or what is wrong with a plan."""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.printing import SHOWN
from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start
from cpoaco.methods import DEFAULT_METHOD
from cpoaco.model.tolerances import FLOAT_TOLERANCE
from cpoaco.planning.expressions import Goal, own_goals, showing
from cpoaco.planning.inquiry import Inquiry
from cpoaco.planning.pinning import has_floats
from cpoaco.planning.rules import Rule, Rules
from cpoaco.planning.session import Session
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Status
from cpoaco.run import Hooks, Settings
from cpoaco.solvers.catalogue import AUTO
from cpoaco.source.parser import ParseError


@dataclass(frozen=True)
class Explanation:
    """A rule is a dict with `name`, `file`, `line`, its loop `values` and its `text`."""

    # "feasible", "unsatisfiable" or "unknown": of the model, or of the plan if one was given.
    status: Status
    # Rules that cannot all hold; none if the declarations alone leave no solution.
    conflict: list[dict[str, Any]] = field(default_factory=list)
    # No rule of the conflict can be spared; or every rule that the plan breaks is listed.
    minimal: bool = False
    # The rules that the plan breaks, each by itself.
    broken: list[dict[str, Any]] = field(default_factory=list)
    objective: float | None = None

    def to_json(self) -> str:
        return json.dumps(asdict(self))


def with_objectives_defined(source: Source) -> tuple[Source, Goal | None]:
    """The source with its objectives as definitions, and the first of them.

    They restrict the solutions even when nothing is optimised: `c[x]` keeps `x` within `c`.
    """
    goals = own_goals(source)
    for number, goal in enumerate(goals):
        source = showing(source, goal.origin, f"goal{number}", goal.expression)
    return source, replace(goals[0], expression=f"{SHOWN}goal0") if goals else None


def explain_source(
    source: Source, plan: Start | None, hooks: Hooks, limit: Deadline
) -> Explanation:
    settings = Settings(DEFAULT_METHOD, AUTO, limit.remaining, 0, recompiles=False)
    session = Session(settings, hooks, limit.at - settings.time_limit)
    source = replace(source, plain_output=True)
    try:
        source, goal = with_objectives_defined(source)
        rules = Rules(source)
    except ParseError:
        # If MiniZinc does not take the text either, its message is the better one.
        session.run(source, None, 0.5)
        raise
    goal = goal if plan else None
    with Workspace() as workspace:
        inquire = partial(Inquiry, workspace, session, limit.or_when(hooks.stop), rules, plan, goal)
        inquiry = exact = inquire()
        status = inquiry.status()
        broken = inquiry.broken() if plan and status == Status.UNSATISFIABLE else []
        if plan and status == Status.UNSATISFIABLE and has_floats(plan):
            inquiry = inquire(FLOAT_TOLERANCE)
            broken = _broken_beyond_rounding(inquiry, broken)
            if not broken:
                status = inquiry.status()
                broken = inquiry.broken() if status == Status.UNSATISFIABLE else []
        if status == Status.FEASIBLE and goal:
            known = exact.quick_objective()
            objective = inquiry.run(goal, 1.0).objective if known is None else known
            return Explanation(status, objective=objective)
        if status != Status.UNSATISFIABLE:
            return Explanation(status)
        conflict = [] if broken else inquiry.conflict() or []
        complete = inquiry.complete and (exact.complete or not broken)
        described = inquiry.rules.described
        return Explanation(status, described(conflict), complete, described(broken))


def _broken_beyond_rounding(tolerant: Inquiry, broken: list[Rule]) -> list[Rule]:
    """Printed floats are rounded, so a rule that they miss by a hair is not broken.

    A tolerance would let `x < y` hold at equal values, so such a rule keeps its exact verdict.
    """
    strict = set(filter(tolerant.rules.is_strict, broken))
    confirmed = strict.union(tolerant.broken(set(broken) - strict))
    return [rule for rule in broken if rule in confirmed]
