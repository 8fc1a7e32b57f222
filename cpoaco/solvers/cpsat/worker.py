"""The process that holds CP-SAT: `python worker.py MODEL`. It imports nothing of cpoaco."""

import json
import sys
import threading
from pathlib import Path
from typing import Any

from ortools.sat.python import cp_model_helper as sat

_output = threading.Lock()


def say(**message: object) -> None:
    with _output:
        print(json.dumps(message), flush=True)


class Reporter(sat.SolutionCallback):
    def __init__(self, shown: list[int]) -> None:
        super().__init__()
        self._shown = shown

    def OnSolutionCallback(self) -> None:
        say(solution=list(map(self.SolutionIntegerValue, self._shown)))


def restricted(model: Any, fixed: list[list[int]]) -> Any:
    """A copy with each `[variable, value]` fixed. The sender keeps them inside the domains."""
    copy = sat.CpModelProto()
    copy.copy_from(model)
    variables = copy.variables
    for variable, value in fixed:
        domain = variables[variable].domain
        domain.clear()
        domain.extend([value, value])
    return copy


def solver_with(text: str) -> Any:
    parameters, solver = sat.SatParameters(), sat.SolveWrapper()
    if not parameters.merge_text_format(text):
        sys.exit(f"these are not parameters of CP-SAT: {text}")
    parameters.catch_sigint_signal = False
    solver.set_parameters(parameters)
    return solver


def add_hint(model: Any, job: dict[str, Any]) -> None:
    """CP-SAT starts from a hint at once only if it names every variable."""
    variables, values = zip(*job["hint"], strict=True)
    if job["completion"]:
        found = solver_with(job["completion"]).solve(restricted(model, job["hint"]))
        if whole := list(found.solution):
            variables, values = tuple(range(len(whole))), tuple(whole)
    model.solution_hint.vars.extend(variables)
    model.solution_hint.values.extend(values)


def solve(base: Any, job: dict[str, Any]) -> None:
    model = restricted(base, job["fixed"])
    if not model.merge_text_format(job["additions"]):
        sys.exit("CP-SAT cannot read the request")
    model.assumptions.extend(job["assumed"])
    if job["hint"]:
        add_hint(model, job)
    common = f"random_seed:{job['seed']} max_time_in_seconds:{job['seconds']}"
    solver, reporter = solver_with(f"{common} {job['parameters']}"), Reporter(job["shown"])
    solver.add_solution_callback(reporter)
    solver.add_best_bound_callback(lambda bound: say(bound=bound))
    response = solver.solve(model)
    core = set(response.sufficient_assumptions_for_infeasibility)
    say(
        status=response.status.name,
        remark=response.solution_info,
        conflicts=response.num_conflicts,
        core=[at for at, literal in enumerate(job["assumed"]) if literal in core],
    )


def main() -> None:
    base = sat.CpModelProto()
    if not base.parse_text_format(Path(sys.argv[1]).read_text("ascii")):
        sys.exit("CP-SAT cannot read the translated model")
    say(loaded=True)
    for line in sys.stdin:
        solve(base, json.loads(Path(line.rstrip("\n")).read_bytes()))


if __name__ == "__main__":
    main()
