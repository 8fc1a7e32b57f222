"""The runs that answer one question. Where they can, they share each solver's compilation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.compiling.copying import model_texts
from cpoaco.compiling.marks import Marks
from cpoaco.compiling.printing import SHOWN
from cpoaco.compiling.source import Source, is_checker
from cpoaco.compiling.start import Start
from cpoaco.model.flat import PREFIX
from cpoaco.model.printed import assignments
from cpoaco.planning.expressions import Goal, adding, showing, solve_item
from cpoaco.planning.session import Reporter, Session, as_start
from cpoaco.planning.stage import Plan, Stage
from cpoaco.result import Improvement, Result
from cpoaco.run import Settings
from cpoaco.search.stopping import Stopping
from cpoaco.solvers.catalogue import find_solvers


class Stages:
    def __init__(
        self, session: Session, source: Source, goals: Sequence[Goal], start: Start | None
    ) -> None:
        self.session, self.source, self.goals, self.start = session, source, goals, start
        # It optimises nothing, and holds no limit.
        self.first = Stage([goal.sign for goal in goals])
        self.share_compilation = _takes_additions(session.settings)
        for number, goal in enumerate(goals):
            source = showing(source, goal.origin, f"goal{number}", f"0 + {goal.expression}")
        self._shown = source
        self._programs: dict[object, Program] = {}

    def run(
        self,
        stage: Stage,
        share: float = 1.0,
        after: Result | None = None,
        reporter: Reporter | None = None,
        stopping: Stopping = Stopping(),
    ) -> Result:
        """For a share of the time that is left. It starts from `after`, if that is given."""
        run = partial(
            self.session.run_variant,
            share=share,
            reporter=reporter,
            stopping=stopping,
            is_users_start=not after,
        )
        start, programs = self.start, self._programs
        if not self.share_compilation:
            first = as_start(after.solution) if after else start
            return run(self._restated(stage), None, start=first)
        if after and (plan := printed_plan(after)) is not None:
            stage = replace(stage, start=plan)
        elif after:
            # Only the compiler knows what becomes of a set, an optional value or a record.
            start, programs = as_start(after.solution), {}
        return run(_marked(self._shown, self.goals), _Variant(stage, programs), start=start)

    def _restated(self, stage: Stage) -> Source:
        constraints, goal = stage.as_source([f"{SHOWN}goal{n}" for n in range(len(self.goals))])
        origin = str(self.source.model)
        source = adding(self._shown, origin, *(f"constraint {text};" for text in constraints))
        return replace(source, goal=(origin, goal))

    def values(self, found: Result | Improvement) -> list[float]:
        """Those of the goals."""
        return [found._extras[f"goal{number}"] for number in range(len(self.goals))]


def printed_plan(result: Result) -> Plan | None:
    """None unless the solver has printed each variable under its own name, as numbers."""
    printed = assignments(result._block)
    names = [name for name, value in (result.solution or {}).items() if value != []]
    if not all(name in printed for name in names):
        return None
    sets = any("{" in value or ".." in value for name in names for value in printed[name])
    return None if sets else {name: printed[name] for name in names}


def _takes_additions(settings: Settings) -> bool:
    """Whether the FlatZinc may be changed. A MIP solver's library takes even builtins apart."""
    solvers = find_solvers(settings.solver)
    return all(solver.is_highs or solver.features.largest_integer for solver in solvers)


def _marked(source: Source, goals: Sequence[Goal]) -> Source:
    """Without an objective, and with a mark for each goal that finds it in the FlatZinc."""
    marked = replace(source, goal=(str(source.model), "satisfy"))
    for number, goal in enumerate(goals):
        mark = f"{PREFIX}goal{number}"
        declared = f"predicate {mark}(var int: x); predicate {mark}(var float: x);"
        marked = adding(marked, goal.origin, f"{declared} constraint {mark}({SHOWN}goal{number});")
    item = solve_item(source)
    if item and item.goal != "satisfy" and _may_use_objective(source):
        # MiniZinc declares this name only beside an objective.
        marked = adding(marked, str(source.model), f"any: _objective = ({item.objective}\n);")
    return marked


def _may_use_objective(source: Source) -> bool:
    named = any("_objective" in text for text in model_texts(source).values())
    return named or any(map(is_checker, source.files))


@dataclass(frozen=True)
class _Variant:
    stage: Stage
    programs: dict[object, Program]

    def compile(
        self, compiler: Compiler, deadline: Deadline, marks: Marks, options: Mapping[str, Any]
    ) -> Program:
        key = compiler.config.id, *options.items()
        if not (program := self.programs.get(key)):
            program = compiler.compile(deadline, marks, options=options)
            # MiniZinc's recipe for printing may include a file that ends with the run.
            if str(compiler.workspace.folder) not in program.ozn:
                self.programs[key] = program
        return replace(program, model=self.stage.applied(program.model))

    def objective(self, extras: Mapping[str, Any], block: str) -> float | None:
        return self.stage.objective(extras, block)
