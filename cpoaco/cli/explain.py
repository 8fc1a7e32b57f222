"""`cpoaco explain`"""

import argparse
from collections.abc import Iterator

from cpoaco.api import EXPLAIN_SECONDS, explain
from cpoaco.cli.console import AddCommand, stop_on_signals
from cpoaco.cli.printing import rule_line
from cpoaco.cli.solve import add_model_arguments, model_arguments
from cpoaco.planning.explanation import Explanation
from cpoaco.result import Status


def register(command: AddCommand) -> None:
    parser = command("explain", "Tell why a model has no solution, or which rules a plan breaks.")
    add_model_arguments(parser)
    add = parser.add_argument
    add("--time-limit", default=EXPLAIN_SECONDS, metavar="TIME", help="(default %(default)ss)")
    add("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    with stop_on_signals() as stop:
        found = explain(**model_arguments(options), time_limit=options.time_limit, stop=stop)
    print(found.to_json() if options.json else "\n".join(_lines(found, bool(options.start))))
    return 0


def _lines(found: Explanation, of_plan: bool) -> Iterator[str]:
    if found.status == Status.UNKNOWN:
        yield "The time ended before it was known whether there is a solution."
    elif found.status == Status.FEASIBLE:
        objective = "" if found.objective is None else f" Its objective is {found.objective}."
        yield f"The plan breaks no rule.{objective}" if of_plan else "The model has a solution."
    elif found.broken:
        yield "The plan breaks these rules:"
        yield from map(rule_line, found.broken)
        if not found.minimal:
            yield "It may break further rules: not every question was settled in the time."
    elif found.conflict:
        yield f"{'With the plan' if of_plan else 'Unsatisfiable'}: these rules cannot all hold."
        yield from map(rule_line, found.conflict)
        if found.minimal:
            yield "None can be spared."
        else:
            yield "It may not be minimal: not every question was settled in the time."
    elif found.minimal:
        what = "The plan does not fit" if of_plan else "Unsatisfiable: no values fit"
        yield f"{what} the domains, the definitions and the objective, whatever the constraints."
    else:
        yield "Unsatisfiable, but no conflict was proved in the time."
