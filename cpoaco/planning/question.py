"""What a planner asks beyond the model's own optimum, and the runs that answer it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start
from cpoaco.errors import InputError
from cpoaco.planning.alternatives import described, find_alternatives
from cpoaco.planning.changes import changes_from, showing_plan
from cpoaco.planning.distance import distance
from cpoaco.planning.expressions import (
    Goal,
    adding,
    has_hierarchy,
    one_expression,
    own_goals,
)
from cpoaco.planning.ranking import pareto, rank, with_outputs
from cpoaco.planning.reading import SolutionReader
from cpoaco.planning.session import Session
from cpoaco.planning.stages import Stages
from cpoaco.result import Result, Status
from cpoaco.run import Hooks, Run, Settings
from cpoaco.search.stopping import Stopping

DEFAULT_WITHIN = 5.0
# With alternatives, the best plan gets this share of the time.
_BEST_SHARE = 0.5


@dataclass(frozen=True)
class Question:
    # Pairs of "minimize" or "maximize" and an expression, by rank.
    objectives: Sequence[tuple[str, str]] = ()
    pareto: bool = False
    stay_close: bool = False
    alternatives: int | None = None
    within: float | None = None

    def check(self, goals: Sequence[Goal], start: Start | None, stopping: Stopping) -> None:
        if self.stay_close and not start:
            raise InputError("--stay-close needs --start, the plan to stay close to")
        if self.within is not None and self.alternatives is None:
            raise InputError("--within is for --alternatives, which is missing")
        if self.pareto and len(goals) < 2:
            raise InputError(
                "--pareto needs two objectives or more, from --minimize and --maximize"
            )
        others = {"--stay-close": self.stay_close, "--alternatives": self.alternatives}
        others |= {f"--{name}": value is not None for name, value in vars(stopping).items()}
        if self.pareto and (clash := next((flag for flag in others if others[flag]), None)):
            raise InputError(f"--pareto looks for every compromise, so it takes no {clash}")
        if self.stay_close and self.alternatives:
            raise InputError("--stay-close looks for one plan, so it takes no --alternatives")


def constrained(source: Source, constraints: Sequence[str]) -> Source:
    for text in constraints:
        origin, expression = one_expression("--constraint", text)
        source = adding(source, origin, f"constraint {expression};")
    return source


def answer(
    source: Source,
    question: Question,
    settings: Settings,
    hooks: Hooks,
    start: Start | None,
    started: float,
) -> Result:
    if question == Question() and not has_hierarchy(source):
        result = Run(source, settings, hooks, start, started).solve()
    else:
        result = _in_stages(Session(settings, hooks, started), source, question, start)
    return replace(result, _reader=SolutionReader(source, settings.solver, result._block))


def _in_stages(session: Session, source: Source, question: Question, start: Start | None) -> Result:
    given = [(sense, *one_expression(f"--{sense}", text)) for sense, text in question.objectives]
    goals = [Goal(sense, text, origin) for sense, origin, text in given] or own_goals(source)
    question.check(goals, start, session.settings.stopping)
    listed = bool(given) or has_hierarchy(source)
    # The goal to report as the objective. In a repair, the distance ranks before it.
    reported = 1 if question.stay_close else 0
    if question.stay_close and start:
        goals.insert(0, Goal("minimize", distance(start), start.origin))
        source = showing_plan(source, start)
    stages = Stages(session, source, goals, start)
    if question.pareto:
        return pareto(stages)

    share = _BEST_SHARE if (question.alternatives or 1) > 1 else 1.0
    if goals:
        best, proved, reason, bound = rank(stages, reported, share)
    else:
        best = stages.run(stages.first, reporter=lambda _: (None, None))
        proved, reason, bound = best.status != Status.UNKNOWN, best.stop_reason, None
    if best.solution is None:
        return session.result(
            best, proved, reason, alternatives=[] if question.alternatives else None
        )
    fields: dict[str, object] = {}
    if question.alternatives:
        within = DEFAULT_WITHIN if question.within is None else question.within
        plans = find_alternatives(stages, best, question.alternatives, within)
        best, fields["alternatives"] = with_outputs(plans), [described(p, stages) for p in plans]
    values = stages.values(best)
    if question.stay_close and start:
        fields["changes"] = values[0]
        best = replace(best, stats=best.stats | {"changed": changes_from(start, best._extras)})
    values = values[reported:]
    fields |= {"objective": values[0] if values else None, "objectives": values if listed else None}
    result = session.result(best, proved, reason, bound=bound, **fields)
    return result if goals else replace(result, status=Status.FEASIBLE)
