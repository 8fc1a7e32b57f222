"""Turning a solver's solution into the model's terms, by the recipe in MiniZinc's `.ozn` file."""

import contextlib
import json
import re
import subprocess
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Program
from cpoaco.compiling.installation import driver
from cpoaco.compiling.printing import SHOWN
from cpoaco.compiling.recipe import repaired, without_output_item
from cpoaco.compiling.source import as_typed
from cpoaco.errors import SolverError
from cpoaco.model.printed import SEPARATOR, model_part
from cpoaco.processes.child import Child
from cpoaco.processes.workspace import Workspace

_EXTRA = re.compile(r"(?m)^(_objective|_output|_checker) = (.*);\n")


@dataclass(frozen=True)
class Decoded:
    variables: dict[str, Any] = field(default_factory=dict)
    objective: float | None = None
    # What MiniZinc would print.
    output: str = ""
    output_error: str = ""
    # What it was checked against: "source" or "flatzinc".
    check: str = ""
    # The values that cpoaco has added to the output.
    extras: dict[str, Any] = field(default_factory=dict)


def decode(workspace: Workspace, program: Program, block: str, deadline: Deadline) -> Decoded:
    def printed(ozn: str) -> Decoded:
        stdin = workspace.write(".out", f"{model_part(block)}{SEPARATOR}\n")
        finished = workspace.run(_command(workspace, ozn), deadline, stdin=stdin)
        return _read(program, finished.stdout, finished.stderr)

    try:
        return printed(program.ozn)
    except SolverError as error:
        # A fault in the model's output item must not cost the solution.
        cause = str(error).partition(": ")[2].splitlines()[0]
        return replace(printed(without_output_item(program.ozn)), output_error=cause)


class Decoder:
    """Decodes many solutions quickly, by keeping MiniZinc running until it is closed."""

    def __init__(
        self,
        workspace: Workspace,
        objective: Callable[[Mapping[str, Any], str], float | None] | None = None,
    ) -> None:
        """`objective` gives one that the source lacks, from a solution's extras and its block."""
        self._objective = objective
        self._workspace = workspace
        self._children: dict[str, Child | None] = {}
        self._closed = False
        self._lock = threading.RLock()
        workspace.on_exit(self._close)

    def decode(self, program: Program, block: str) -> Decoded:
        decoded = self._decode(program, block)
        if self._objective:
            return replace(decoded, objective=self._objective(decoded.extras, block))
        return decoded

    def _decode(self, program: Program, block: str) -> Decoded:
        with self._lock:
            if not self._closed and (decoded := self._ask_running(program, block)):
                return decoded
        with Workspace() as workspace:
            return decode(workspace, program, block, Deadline.after(10 + 5 * program.seconds))

    def prepare(self, program: Program) -> Child | None:
        """Once MiniZinc has read the recipe, a solution can be printed even without a disk."""
        with self._lock, contextlib.suppress(SolverError):
            if program.ozn not in self._children and not self._closed:
                self._children[program.ozn] = None
                command = _command(self._workspace, program.ozn)
                self._children[program.ozn] = Child(
                    command, self._workspace.environment, subprocess.PIPE
                )
        return self._children.get(program.ozn)

    def _ask_running(self, program: Program, block: str) -> Decoded | None:
        if not (child := self.prepare(program)):
            return None
        printed = ""

        def read(piece: str) -> bool:
            nonlocal printed
            printed += piece
            return printed.endswith(f"\n{SEPARATOR}\n")

        child.send(f"{model_part(block)}{SEPARATOR}")
        child.follow(Deadline.after(2 + program.seconds), read)
        try:
            return _read(program, printed, "")
        except SolverError:
            child.close()
            self._children[program.ozn] = None
            return None

    def _close(self) -> None:
        with self._lock:
            self._closed = True
            for child in filter(None, self._children.values()):
                child.close()


def _command(workspace: Workspace, ozn: str) -> list[str]:
    path = workspace.write(".ozn", repaired(ozn))
    return [str(driver().executable), "--non-unique", "--ozn-file", str(path)]


def _read(program: Program, stdout: str, stderr: str) -> Decoded:
    printing, reader = program.printing, json.JSONDecoder(strict=False, object_hook=_as_typed)
    try:
        if printing.has_output_item:
            variables = reader.raw_decode(stdout, stdout.index("{"))[0]
            output, report = variables.pop("_output", None) or "", variables.pop("_checker", "")
            output = as_typed(output)
        else:
            extras = dict(_EXTRA.findall(stdout))
            variables = reader.decode(_unquoted(extras["_output"]))
            output = printing.narrowed(_EXTRA.sub("", stdout[: stdout.rindex(SEPARATOR)]))
            report = _unquoted(extras.get("_checker", '""'))
    except (ValueError, KeyError):
        cause = (stderr or stdout).strip()[-600:] or "it took too long"
        raise SolverError(f"MiniZinc cannot print the solution: {cause}") from None
    objective = variables.pop("_objective", None)
    if report:
        lines = ["Solution checker report:", *report.splitlines()]
        output = "".join(f"% {line}\n" for line in lines) + output
    added, shown = {}, {}
    for name, value in variables.items():
        if name.startswith(SHOWN):
            added[name.removeprefix(SHOWN)] = value
        elif name not in printing.defined and name != "_checker":
            shown[name] = value
    objective = int(objective) if isinstance(objective, bool) else objective
    return Decoded(shown, objective, output, extras=added)


def _as_typed(value: dict[str, Any]) -> dict[str, Any]:
    """An enum's member gets back the apostrophes that its label in a spreadsheet has."""
    if value.keys() == {"e"} and isinstance(value["e"], str):
        return {"e": as_typed(value["e"])}
    return value


def _unquoted(literal: str) -> str:
    escapes = {"n": "\n", "t": "\t"}
    return re.sub(r"\\(.)", lambda hit: escapes.get(hit[1], hit[1]), literal[1:-1])
