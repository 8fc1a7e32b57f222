"""CP-SAT on a model whose floats follow from its integers. It searches the rounded model."""

import math
from collections import deque
from dataclasses import replace
from functools import cached_property

import numpy as np

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.model.printed import Printer
from cpoaco.model.rounded import Rounded
from cpoaco.model.wholes import NotRoundable
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Options, Unsuitable
from cpoaco.solvers.catalogue import Solver
from cpoaco.solvers.cpsat.backend import CpSatBackend
from cpoaco.solvers.cpsat.jobs import Asking, Job
from cpoaco.solvers.request import Request

# Sums are scaled up to about this. The finer the unit, the more of its proofs hold for the floats.
_REACH = 2**46


class RoundedBackend(CpSatBackend):
    def __init__(
        self,
        solver: Solver,
        compiler: Compiler,
        program: Program,
        options: Options,
        deadline: Deadline,
    ) -> None:
        self._real = program
        try:
            self._rounded = Rounded(program.model, _REACH, deadline, partly=False)
        except NotRoundable as what:
            raise Unsuitable(f"{compiler.source.model} has {what}") from None
        whole = replace(program, model=self._rounded.flat)
        super().__init__(solver, compiler, whole, options, deadline)

    @cached_property
    def _names(self) -> list[str | None]:
        return self.decisions.terms_in(self._real.model)

    @cached_property
    def _references(self) -> list[int]:
        return [self._translation.references.get(name or "", -1) for name in self._names]

    def doubt(self, bound: float) -> str | None:
        return super().doubt(math.inf if self._real.model.float_objective else bound)

    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        rounded, below = self._rounded, request.below
        job = Job(self.program.model, self._translation)
        asked = replace(request, below=None if below is None else rounded.limit(below))
        Asking(job, self.decisions, self._references).ask(asked, self.options.cores, self._free)
        solutions = deque[Solution](maxlen=request.limits.keep)
        ceiling = math.inf if below is None else below
        # The rounded cost of CP-SAT's latest solution.
        last_cost = -math.inf

        def read(shown: list[int], call: int) -> Solution:
            nonlocal last_cost
            if (model := job.model).optimises and request.goal == "better":
                last_cost = model.sign * shown[self._translation.references[model.objective]]
            return self._real_solution(shown, call) or Solution(math.inf)

        def found(solution: Solution) -> None:
            if solution.cost < (solutions[-1].cost if solutions else ceiling):
                solutions.append(solution)
                listener.on_solution(solution)

        rounded_listener = Listener(found, lambda bound: listener.on_bound(rounded.bound(bound)))
        message = job.message(list(range(len(self._translation.domains))), self._parameters)
        answer = self.work(self._workers, message, read, request.limits, deadline, rounded_listener)
        if answer.exhausted and answer.solutions and request.unrestricted:
            # Its last solution is the best only by the rounded numbers, if it is a solution at all.
            rounded_listener.on_bound(last_cost)
            answer.exhausted = False
        return replace(answer, solutions=solutions)

    @cached_property
    def _columns(self) -> list[tuple[int, int]]:
        """Each integer of the real model, with its reference."""
        numbers, references = self._rounded.mixed.integers.numbers, self._translation.references
        return [(term, references[name]) for name, term in numbers.items() if name in references]

    def _real_solution(self, shown: list[int], call: int) -> Solution | None:
        """None unless it passes the plain evaluation with its floats as they are."""
        flat, mixed = self._real.model, self._rounded.mixed
        values = [mixed.range(term)[0] for term in range(len(mixed.integers))]
        for term, reference in self._columns:
            values[term] = shown[reference]
        if not mixed.complete(values):
            return None
        terms = [mixed.integers.numbers.get(name or "", 0) for name in self._names]
        decided = np.array([values[term] for term in terms], np.int64)
        decided = decided.clip(self.decisions.lows, self.decisions.highs)
        printer = Printer(flat)
        block = printer.block(mixed.shown(flat, printer.terms, values))
        return Solution(mixed.cost(values), decided, self._real, block, call=call, evaluated=True)
