"""Each call is one run of the solver on the compiled model and a query."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.model.conflicts import Conflicts
from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import shown_integers, shown_objective
from cpoaco.model.rewrite import tidy
from cpoaco.model.syntax import FlatZincError
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Backend, Options
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.flatzinc.gauges import Scales
from cpoaco.solvers.flatzinc.pinning import pin
from cpoaco.solvers.flatzinc.query import Query
from cpoaco.solvers.flatzinc.runner import Runner
from cpoaco.solvers.flatzinc.steering import Steering
from cpoaco.solvers.flatzinc.terms import Terms, completion
from cpoaco.solvers.request import Limits, ModelOrder, Request


class FlatZincBackend(Backend):
    annotated = True

    def __init__(
        self, solver: Solver, compiler: Compiler, program: Program, options: Options
    ) -> None:
        super().__init__(solver, compiler, program, options)
        self._model = self.program.model
        self._runner = Runner(compiler.workspace, solver, options.flags)

    def rewrite(self, deadline: Deadline, conflicts: Conflicts | None = None) -> None:
        if self._model is self.program.model:
            self._model = tidy(self._model, deadline, conflicts)

    @cached_property
    def _names(self) -> list[str | None]:
        return self.decisions.terms_in(self.program.model)

    @cached_property
    def _completion(self) -> list[str]:
        model, choice = self.program.model, self.features.conflict_order
        return completion(model, self.decisions, self._names, choice)

    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        query, limits = Query(self._model), request.limits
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
            rest = self.solve(replace(request, restarts=None, below=below), deadline, listener)
            return replace(rest, solutions=rest.solutions or answer.solutions)
        return answer

    def confirm(self, model: FlatModel, block: str, deadline: Deadline, seconds: float) -> Answer:
        query = pin(model, block) if block else Query(model)
        return self._call(query, deadline, Limits(seconds), (), Listener())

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

        def read(block: str) -> None:
            shown = {
                label: shown_integers(block, label, count)
                for label, count in query.shown.items()
                if label != "objective"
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

        answer = self._runner.call(query, deadline, limits, flags, seed, self.pace, read)
        return replace(answer, solutions=solutions)

    def _checked(self, values: Ints, block: str) -> Ints:
        inside = values.clip(self.decisions.lows, self.decisions.highs)
        if self.decisions.model is self.program.model and (inside != values).any():
            raise FlatZincError("a solution has a value outside its domain", block)
        return inside
