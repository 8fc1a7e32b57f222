"""Why a model has no solution, or what is wrong with a plan."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start
from cpoaco.planning.expressions import adding, distance, own_goals
from cpoaco.planning.rules import Rule, Rules
from cpoaco.planning.session import Session
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Status
from cpoaco.solvers.catalogue import whole_library

# One question about a subset of the rules may take this share of the time that is left.
_QUESTION_SHARE = 0.25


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


class Explainer:
    def __init__(self, session: Session, source: Source, plan: Start | None) -> None:
        self._session = session
        self._source = source
        self._plan = plan
        self._rules = Rules(source)
        self._sure = True
        # The fewest rules that are known not to hold together.
        self._smallest: Sequence[Rule] = ()

    def explain(self) -> Explanation:
        session, rules = self._session, self._rules
        goal = next(iter(own_goals(self._source)), None) if self._plan else None
        whole = session.run(self._pinned(self._source), goal, 0.5, self._plan)
        if whole.status == Status.UNKNOWN and not session.over:
            whole = session.run(self._pinned(self._source), goal, 1.0, self._plan)
        if whole.status != Status.UNSATISFIABLE:
            status = Status.UNKNOWN if whole.solution is None else Status.FEASIBLE
            return Explanation(status, objective=whole.objective)
        try:
            with Workspace() as workspace:
                compiler = Compiler(workspace, whole_library(), rules.listing())
                rules.read(compiler.compile(Deadline.after(10 + session.remaining)).messages)
        except OutOfTime:
            return Explanation(Status.UNSATISFIABLE)
        self._smallest, broken = rules.all, list[Rule]()
        try:
            if not self._clash(()):
                if self._plan:
                    self._find_broken(rules.all, broken)
                if not broken:
                    self._shrink()
        except OutOfTime:
            self._sure = False
        conflict = [] if broken else [rules.describe(rule) for rule in sorted(self._smallest)]
        return Explanation(
            Status.UNSATISFIABLE, conflict, self._sure, [*map(rules.describe, broken)]
        )

    def _pinned(self, source: Source) -> Source:
        if not self._plan:
            return source
        return adding(source, self._plan.origin, f"constraint {distance(self._plan)} = 0;")

    def _clash(self, rules: Sequence[Rule]) -> bool:
        """Whether it is proved that they cannot all hold."""
        if self._session.over:
            raise OutOfTime
        source = self._pinned(self._rules.only(rules))
        status = self._session.run(source, None, _QUESTION_SHARE, self._plan).status
        self._sure &= status != Status.UNKNOWN
        if status == Status.UNSATISFIABLE and len(rules) < len(self._smallest):
            self._smallest = rules
        return status == Status.UNSATISFIABLE

    def _find_broken(self, rules: list[Rule], broken: list[Rule]) -> None:
        """The rules are known to clash."""
        if len(rules) == 1:
            broken += rules
        for half in (rules[: len(rules) // 2], rules[len(rules) // 2 :]) if len(rules) > 1 else ():
            if self._clash(half):
                self._find_broken(half, broken)

    def _shrink(self) -> None:
        """First whole constraints are spared, as that makes every later question smaller."""
        sites = sorted({rule.site for rule in self._rules.all})
        groups = [[rule for rule in self._rules.all if rule.site == site] for site in sites]
        needed = [rule for group in self._needed([], groups) for rule in group]
        found = self._needed([], [[rule] for rule in needed])
        if self._sure:
            self._smallest = [rule for (rule,) in found]

    def _needed(self, kept: list[Rule], groups: list[list[Rule]]) -> list[list[Rule]]:
        """Junker's QuickXplain. `kept` holds by itself, and clashes with all the groups."""
        if len(groups) <= 1:
            return groups
        first, second = groups[: len(groups) // 2], groups[len(groups) // 2 :]
        with_first = [*kept, *(rule for group in first for rule in group)]
        late = [] if self._clash(with_first) else self._needed(with_first, second)
        with_late = [*kept, *(rule for group in late for rule in group)]
        return late if late and self._clash(with_late) else [*self._needed(with_late, first), *late]
