"""Each call is one run of the solver on the compiled model and a query."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.model.conflicts import Conflicts
from cpoaco.model.definitions import verdict_on
from cpoaco.model.flat import FlatModel
from cpoaco.model.hazards import with_known_choices, without_repeats
from cpoaco.model.printed import shown_integers, shown_objective
from cpoaco.model.reading import read
from cpoaco.model.rewrite import tidy
from cpoaco.model.rounding import with_room
from cpoaco.model.syntax import FlatZincError
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Backend, Options
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.flatzinc.gauges import Scales
from cpoaco.solvers.flatzinc.pinning import pin
from cpoaco.solvers.flatzinc.query import Query
from cpoaco.solvers.flatzinc.roomy import RoomyQuery
from cpoaco.solvers.flatzinc.runner import Runner
from cpoaco.solvers.flatzinc.steering import Steering
from cpoaco.solvers.flatzinc.terms import Terms, completion
from cpoaco.solvers.request import KeepStart, Limits, ModelOrder, Request

_KINDS = ("int", "bool")


class FlatZincBackend(Backend):
    annotated = True

    def __init__(
        self, solver: Solver, compiler: Compiler, program: Program, options: Options
    ) -> None:
        super().__init__(solver, compiler, program, options)
        nearest = dict(self.features.nearest_choices)
        self._plain = without_repeats(
            with_known_choices(self.program.model, nearest, self._replaced)
        )
        self._model = self._plain
        # Whether some solution was found only with room for rounding.
        self._needs_room = False
        self._runner = Runner(compiler.workspace, solver, options.flags)

    def _replaced(self, old: str, new: str) -> None:
        self.notes.append(f"{self.solver.name} cannot follow {old}, so it takes {new}")

    def rewrite(self, deadline: Deadline, conflicts: Conflicts | None = None) -> None:
        if self._model is self._plain:
            # The conflicts come with a list of the other constraints, which has to be this one's.
            same = self._plain.constraint_items is self.program.model.constraint_items
            self._model = tidy(self._model, deadline, conflicts if same else None)

    @cached_property
    def _names(self) -> list[str | None]:
        return self.decisions.terms_in(self.program.model)

    @cached_property
    def _completion(self) -> list[str]:
        model, choice = self._plain, self.features.conflict_order
        return completion(model, self.decisions, self._names, choice)

    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        if not self._model.has_floats:
            return self._solve(request, deadline, listener, Query)
        if request.goal == "all":
            return self._enumerate_with_floats(request, deadline, listener)
        if self._needs_room:
            return self._solve(request, deadline, listener, RoomyQuery)
        answer = self._solve(request, deadline, listener, Query)
        whole = request.kept is None or isinstance(request.kept, KeepStart)
        optimises = request.unrestricted and request.goal == "better" and self._model.optimises
        if not (answer.exhausted and whole) or (answer.solutions and not optimises):
            return answer
        # Rounding may have cut solutions off, so the verdict has to hold with room for that too.
        below = answer.solutions[-1].cost if answer.solutions else request.below
        rest = self._solve(replace(request, below=below), deadline, listener, RoomyQuery)
        self._needs_room = bool(rest.solutions)
        return replace(rest, solutions=rest.solutions or answer.solutions)

    def _enumerate_with_floats(
        self, request: Request, deadline: Deadline, listener: Listener
    ) -> Answer:
        """After the exact solutions, one call for each that needs room for rounding."""
        known: list[str] = []

        def found(solution: Solution) -> None:
            known.append(solution.block)
            listener.on_solution(solution)

        answer = self._solve(request, deadline, Listener(found), Query)
        if not answer.exhausted:
            return answer
        further, roomy = replace(request, goal="any"), partial(RoomyQuery, known=known)
        while not deadline.expired:
            if not (answer := self._solve(further, deadline, Listener(found), roomy)).solutions:
                return answer
        return replace(answer, exhausted=False)

    def _solve(
        self,
        request: Request,
        deadline: Deadline,
        listener: Listener,
        new_query: Callable[[FlatModel], Query],
    ) -> Answer:
        query = new_query(self._model)
        limits = request.limits
        own = request.order == ModelOrder()
        terms = Terms(query, self.decisions, self._names)
        steering = Steering(terms, request, self.features, () if own else self._completion)
        answer = self._call(query, deadline, limits, steering.flags, listener, steering.scales)
        if own and any(name == "int_assign" for name, _ in self._model.searches()):
            # Gecode's `int_assign` tries one value and never the others.
            answer.exhausted = False
        if answer.gave_up and request.unrestricted and request.restarts and request.goal != "any":
            # When nogoods refute the root at a restart, Gecode 6.2 says "unknown". That is no
            # proof, so a search without restarts has to confirm it.
            below = answer.solutions[-1].cost if answer.solutions else request.below
            plain = replace(request, restarts=None, below=below)
            rest = self._solve(plain, deadline, listener, new_query)
            return replace(rest, solutions=rest.solutions or answer.solutions)
        return answer

    def confirm(self, model: FlatModel, block: str, deadline: Deadline, seconds: float) -> Answer:
        safe = self._plain if model is self.program.model else without_repeats(model)
        if model.has_floats:
            safe = with_room(safe)
        query, typed = pin(safe, block) if block else Query(safe), read(model)
        kinds = {
            kind: [n for n in typed.numbers if model.variables[n].kind == kind] for kind in _KINDS
        }
        for kind, names in kinds.items():
            if names:
                query.show(f"every_{kind}", names, kind)
        answer = self._call(query, deadline, Limits(seconds), (), Listener())
        # The solver only supplies the other variables' values. Our own evaluation decides.
        if answer.solutions:
            given, printed = dict[int, int](), answer.solutions[-1].block
            printed = printed.replace("false", "0").replace("true", "1")
            for kind, names in kinds.items():
                values = shown_integers(printed, f"every_{kind}", len(names)) if names else ()
                for name, value in zip(names, values, strict=True):
                    given[typed.numbers[name]] = int(value)
            if verdict_on(typed, given)[0] is False:
                return Answer(exhausted=True)
        return answer

    def _call(
        self,
        query: Query,
        deadline: Deadline,
        limits: Limits,
        flags: Sequence[str],
        listener: Listener,
        scales: Scales | None = None,
    ) -> Answer:
        (number, seed), model = self.next_call(), query.model
        solutions: deque[Solution] = deque(maxlen=limits.keep)

        def take(printed: str) -> None:
            block = query.solution(printed)
            shown = {
                label: shown_integers(block, label, count)
                for label, count in query.shown.items()
                if label in ("values", "readings", "pick")
            }
            solution = Solution(
                model.sign * shown_objective(block) if model.optimises else 0.0,
                self._checked(shown["values"], block) if "values" in shown else np.zeros(0, int),
                self.program,
                block,
                drops=scales.drops(shown["readings"]) if scales else None,
                row=int(shown["pick"][0]) - 1 if "pick" in shown else 0,
                call=number,
            )
            listener.on_solution(solution)
            solutions.append(solution)

        answer = self._runner.call(query, deadline, limits, flags, seed, self.pace, take)
        return replace(answer, solutions=solutions)

    def _checked(self, values: Ints, block: str) -> Ints:
        inside = values.clip(self.decisions.lows, self.decisions.highs)
        if self.decisions.model is self.program.model and (inside != values).any():
            raise FlatZincError("a solution has a value outside its domain", block)
        return inside
