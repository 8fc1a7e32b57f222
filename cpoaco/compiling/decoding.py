"""Turning a solver's solution into the model's terms, by the recipe in MiniZinc's `.ozn` file."""

import json
import re
from dataclasses import dataclass, replace
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.installation import driver
from cpoaco.errors import SolverError
from cpoaco.model.printed import SEPARATOR, model_part
from cpoaco.processes.workspace import Workspace

_OUTPUT_ITEM = re.compile(r'(?<=\\"_output\\" : ",).*(?=,"\\n}\\n")')


@dataclass(frozen=True)
class Decoded:
    variables: dict[str, Any]
    objective: float | None
    output: str
    output_error: str = ""
    # What it was checked against: "source" or "flatzinc".
    check: str = ""


def decode(workspace: Workspace, ozn: str, block: str, deadline: Deadline) -> Decoded:
    try:
        return _print(workspace, _mended(ozn), block, deadline)
    except SolverError as error:
        # A fault in the model's output item must not cost the solution.
        bare = _OUTPUT_ITEM.sub('"null"', _mended(ozn))
        cause = str(error).partition(": ")[2].splitlines()[0]
        return replace(_print(workspace, bare, block, deadline), output_error=cause)


def _mended(ozn: str) -> str:
    """An enum objective prints as a number; and MiniZinc 2.6 cannot evaluate its own `int_ne`."""
    ozn = re.sub(r"_toString_\w+\(_objective,false,true\)", "showJSON(_objective)", ozn)
    return re.sub(r"= int_ne\((\w+),(-?\w+)\);", r"= (\1 != \2);", ozn)


def _print(workspace: Workspace, ozn: str, block: str, deadline: Deadline) -> Decoded:
    command = [driver().executable, "--ozn-file", workspace.write(".ozn", ozn)]
    stdin = workspace.write(".out", f"{model_part(block)}{SEPARATOR}\n")
    finished = workspace.run(command, deadline, stdin=stdin)
    try:
        start = finished.stdout.index("{")
        variables = json.JSONDecoder(strict=False).raw_decode(finished.stdout, start)[0]
    except ValueError:
        cause = (finished.stderr or finished.stdout).strip()[-600:] or "it took too long"
        raise SolverError(f"MiniZinc cannot print the solution: {cause}") from None
    objective, output = variables.pop("_objective", None), variables.pop("_output", None)
    return Decoded(
        variables, int(objective) if isinstance(objective, bool) else objective, output or ""
    )
