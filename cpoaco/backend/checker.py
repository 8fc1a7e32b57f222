"""Turning a solver's solution into the model's terms, and checking it against the model."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from cpoaco.backend.compiler import Compiler, Program
from cpoaco.backend.runner import Limits, Runner, Solution
from cpoaco.backend.solvers import driver
from cpoaco.backend.workspace import Workspace
from cpoaco.clock import Deadline, OutOfTime
from cpoaco.errors import CpoacoError, SolverError
from cpoaco.flatzinc.fixing import FLOAT_TOLERANCE, pin
from cpoaco.flatzinc.output import SEPARATOR, model_part
from cpoaco.flatzinc.query import Query


class Rejected(SolverError):
    """A solution does not satisfy the model."""


@dataclass(frozen=True)
class Decoded:
    variables: dict[str, Any]
    objective: float | None
    output: str
    # What it was checked against: "source" or "flatzinc".
    check: str = ""


def decode(workspace: Workspace, ozn: str, block: str, deadline: Deadline) -> Decoded:
    command = [driver().executable, "--ozn-file", workspace.write(".ozn", ozn)]
    stdin = workspace.write(".out", f"{model_part(block)}{SEPARATOR}\n")
    finished = workspace.run(command, deadline, stdin=stdin)
    try:
        start = finished.stdout.index("{")
        variables = json.JSONDecoder(strict=False).raw_decode(finished.stdout, start)[0]
    except ValueError:
        cause = (finished.stderr or finished.stdout).strip()[-600:] or "it took too long"
        raise Rejected(f"MiniZinc cannot print the solution: {cause}") from None
    objective, output = variables.pop("_objective", None), variables.pop("_output", "")
    return Decoded(variables, objective, output)


class Checker:
    def __init__(self, compiler: Compiler, program: Program, runner: Runner) -> None:
        self._compiler = compiler
        self._program = program
        self._runner = runner

    def check(self, solution: Solution, recompile: bool) -> Decoded:
        """Raise a `SolverError` unless the solution holds and is as good as it claims.

        With `recompile`, MiniZinc evaluates the source with the solution as data. Where that does
        not settle it, the solver confirms the solution on the FlatZinc as it was compiled.
        """
        model = self._program.model
        # Losing the solution would be worse than running late.
        deadline = Deadline.after(10 + 5 * self._program.seconds)
        if solution.data is not None:
            decoded = self._solve_source(solution.data, deadline)
        else:
            pinned = pin(model, solution.block)
            decoded = decode(self._compiler.workspace, self._program.ozn, solution.block, deadline)
            # Printed floats are rounded, so they may not satisfy an equation exactly.
            exact = all(variable.kind != "float" for variable in model.variables.values())
            if recompile and exact and self._evaluates(decoded):
                decoded = replace(decoded, check="source")
            else:
                self._confirm(pinned, solution, deadline)
                decoded = replace(decoded, check="flatzinc")
        if model.optimises and not _as_good(model.sign * (decoded.objective or 0), solution.cost):
            raise Rejected(f"its objective is {decoded.objective}, not what the solver said")
        return decoded

    def _evaluates(self, decoded: Decoded) -> bool:
        """Whether the compiler alone shows that the solution holds."""
        deadline = Deadline.after(0.3 + 1.2 * self._program.seconds)
        try:
            # The standard decompositions are independent of the solver and of its library.
            options = {"-G": "std"}
            rest = self._compiler.compile(deadline, solution=decoded.variables, options=options)
        except (CpoacoError, OutOfTime):
            return False
        if any("bool_eq(false,true)" in item for item in rest.model.constraint_items):
            raise Rejected("it breaks a constraint of the model")
        bounds = rest.model.bounds(rest.model.objective)
        settled = rest.model.goal == "satisfy" or bounds == (decoded.objective,) * 2
        return settled and not rest.model.constraint_items

    def _confirm(self, pinned: Query, solution: Solution, deadline: Deadline) -> Solution:
        for _ in range(2):
            limits = Limits(seconds=1 + self._program.seconds)
            answer = self._runner.call(pinned, deadline, limits)
            if answer.solutions and _as_good(answer.solutions[-1].cost, solution.cost):
                return answer.solutions[-1]
            if answer.exhausted:
                raise Rejected("it breaks a constraint of the model")
        raise Rejected(f"the solver could not confirm it: {answer.error or 'it took too long'}")

    def _solve_source(self, data: Mapping[str, Any], deadline: Deadline) -> Decoded:
        try:
            rest = self._compiler.compile(deadline, solution=data)
        except (CpoacoError, OutOfTime) as error:
            raise Rejected(f"MiniZinc does not accept it as data: {error}") from None
        found = self._confirm(Query(rest.model), Solution(math.inf, {}), deadline)
        decoded = decode(self._compiler.workspace, rest.ozn, found.block, deadline)
        return replace(decoded, variables={**decoded.variables, **data}, check="source")


def _as_good(cost: float, claimed: float) -> bool:
    whole = float(cost).is_integer() and float(claimed).is_integer()
    return cost <= claimed + (0 if whole else 10 * FLOAT_TOLERANCE * max(1.0, abs(claimed)))
