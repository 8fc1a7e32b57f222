"""Compiling a model to FlatZinc through the `minizinc` package."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.driver import SupervisedDriver
from cpoaco.compiling.installation import minizinc
from cpoaco.compiling.library import in_library, outdated_library, repair_library, repair_powers
from cpoaco.compiling.source import Source, data_as_json, uses_powers
from cpoaco.compiling.staging import Staged
from cpoaco.errors import InputError
from cpoaco.files import MZN
from cpoaco.model.flat import FlatModel, parse
from cpoaco.processes.workspace import Workspace

_JSON_OUTPUT = {"output-mode": "json", "output-objective": True, "output-output-item": True}


@dataclass(frozen=True)
class Marks:
    """Parts of the source to find again in the FlatZinc."""

    variables: Sequence[str] = ()
    heuristic: str | None = None

    def items(self) -> Iterator[tuple[str, str]]:
        """Each mark as a MiniZinc item, with what is wrong if it does not compile."""
        if self.variables:
            yield (
                f"constraint cpoaco_decisions({listing(self.variables)});",
                f"the variables to decide ({', '.join(self.variables)}) must be "
                "integer, enum or Boolean variables of the model",
            )
        if self.heuristic:
            yield (
                f"constraint cpoaco_mark_heuristic({_quoted(self.heuristic)});",
                f"the heuristic ({self.heuristic}) must be a numeric parameter array of the model",
            )


@dataclass(frozen=True)
class Program:
    model: FlatModel
    # MiniZinc's recipe for turning the solver's output back into the model's terms.
    ozn: str
    seconds: float
    marks: Marks
    # Solutions with an objective too bad for the solver's integers were cut off.
    capped: bool = False


def listing(names: Sequence[str]) -> str:
    """A MiniZinc expression for the elements of the named variables, in one array."""
    return " ++ ".join(f"cpoaco_list({_quoted(name)})" for name in names)


def _quoted(name: str) -> str:
    if not name or not name.isprintable() or "'" in name:
        raise InputError(f"{name!r} is not a MiniZinc name")
    return f"'{name}'"


class Compiler:
    def __init__(self, workspace: Workspace, config: minizinc.Solver, source: Source) -> None:
        self.workspace = workspace
        self.source = source
        self.config = self._configure(config)
        self.staged = Staged(workspace, source, partial(in_library, self.config))
        self._flags: list[str] = []
        if uses_powers(self.staged.code):
            repair_powers(repairs := workspace.path("-powers"))
            self._flags += ["-I", str(repairs)]

    def _configure(self, config: minizinc.Solver) -> minizinc.Solver:
        if not (outdated := outdated_library(config)):
            return config
        library = self.workspace.path("-library")
        repair_library(outdated, library)
        # Under the same id, MiniZinc would take the installed configuration instead.
        repaired = dataclasses.replace(config, id="org.cpoaco.gecode", mznlib=str(library))
        return minizinc.Solver.load(self.workspace.write(".msc", repaired.output_configuration()))

    def instance(
        self, deadline: Deadline, model_file: Path | None = None
    ) -> tuple[minizinc.Instance, SupervisedDriver]:
        """The package's view of the model, or of another model with the same data."""
        driver = SupervisedDriver(self.workspace, deadline, self._flags)
        instance = minizinc.Instance(self.config, driver=driver)
        for path in [model_file or self.staged.model, *self.staged.data]:
            instance.add_file(path, parse_data=False)
        return instance, driver

    def compile(
        self,
        deadline: Deadline,
        marks: Marks = Marks(),
        solution: Mapping[str, Any] | None = None,
        options: Mapping[str, Any] | None = None,
    ) -> Program:
        """Flatten the model, with `solution` as further data."""
        started = deadline.worked_seconds()
        instance, _ = self.instance(deadline)
        complaints = {self.workspace.write(".mzn", item): wrong for item, wrong in marks.items()}
        for path in [MZN / "marks.mzn", *complaints] if complaints else ():
            instance.add_file(path)
        if solution:
            path = self.staged.write(".json", data_as_json(solution), "the solution")
            instance.add_file(path, parse_data=False)
        try:
            with instance.flat(**_JSON_OUTPUT, **(options or {})) as (fzn, ozn, _):
                texts = [Path(file.name).read_text("utf-8", "replace") for file in (fzn, ozn)]
        except InputError as error:
            raise InputError(self._explain(str(error), complaints)) from None
        model = parse(texts[0], deadline)
        return Program(model, texts[1], deadline.worked_seconds() - started, marks)

    def _explain(self, message: str, complaints: Mapping[Path, str]) -> str:
        # Warnings come first, and would bury the error.
        message = message[message.find("\nError") + 1 :] if message.startswith("Warn") else message
        for path, complaint in complaints.items():
            if str(path) in message:
                return f"{self.source.model}: {complaint}"
        return f"{self.source.model} does not compile:\n{self.staged.in_users_terms(message)}"
