"""A contender that is a program: what it consists of, and running it for what it prints."""

import hashlib
import json
import os
import re
import shutil
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from cpoaco.clock import Deadline
from cpoaco.compiling.data import data_as_json, read_json
from cpoaco.compiling.source import Source, is_data, is_model, without_output_items
from cpoaco.compiling.start import as_assignments
from cpoaco.errors import InputError
from cpoaco.files import read_bytes, read_text
from cpoaco.processes.child import Child
from cpoaco.processes.watchdog import kill_processes
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.catalogue import Solver
from cpoaco.source.outline import code_of

# A program counts its seconds from its own start, and may print its last solution at their end.
_GRACE_SECONDS = 1.0
_MOST_CHARACTERS = 1 << 27
# At this many solutions, every other one is dropped.
_MOST_SOLUTIONS = 1000
_PLACEHOLDER = re.compile(r"\{(model|data|seconds|seed|milliseconds)\}")
_MARK = re.compile(r"(?m)^[ \t]*(-{10}|={10}|=====UNSATISFIABLE=====)[ \t\r]*\n")
_CLAIMS = {"=" * 10: "optimal", "=====UNSATISFIABLE=====": "unsatisfiable"}


@dataclass(frozen=True)
class OwnProgram:
    name: str
    command: tuple[str, ...]
    folder: Path
    # The files that the command names, as it names them.
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)
    # The id and version of a MiniZinc solver, if the command calls one on the model's source.
    solver: str | None = None
    # That solver as the config names it, and its flags.
    reference: str | None = None
    flags: tuple[str, ...] = ()

    @classmethod
    def find(cls, name: str, command: Sequence[str], folder: Path) -> "OwnProgram":
        folder = folder.absolute()
        words = [part for word in command for part in (word, word.partition("=")[2])]
        # This way of asking takes a word that is too long for a name.
        named = [word for word in words if os.path.isfile(folder / word)]  # noqa: PTH113
        if not shutil.which(folder / command[0] if os.sep in command[0] else command[0]):
            raise InputError(f"'{command[0]}' is no program that can be run from {folder}")
        return cls(name, tuple(command), folder, {n: read_bytes(folder / n) for n in named})

    @classmethod
    def on_source(
        cls, name: str, solver: Solver, reference: str, flags: Sequence[str], folder: Path
    ) -> "OwnProgram":
        standard = {"-a": [], "-t": ["{milliseconds}"], "-r": ["{seed}"]}
        words = [
            w for flag, rest in standard.items() if solver.accepts(flag) for w in (flag, *rest)
        ]
        command = ("minizinc", "--solver", reference, *words, *flags, "{model}", "{data}")
        version = f"{solver.config.id} {solver.config.version}"
        return cls(name, command, folder.absolute(), {}, version, reference, tuple(flags))

    @cached_property
    def fingerprint(self) -> list[object]:
        digests = [hashlib.sha256(content).hexdigest() for content in self.files.values()]
        return [self.command, digests, self.solver]

    def home(self, spare: Path) -> Path:
        """Its folder; on a machine that lacks it, or after an edit, a copy of its files."""
        paths = {self.folder / name: content for name, content in self.files.items()}
        if self.folder.is_dir() and all(p.is_file() and read_bytes(p) == paths[p] for p in paths):
            return self.folder
        copy = spare.joinpath(*self.folder.parts[1:])
        copy.mkdir(parents=True)
        for name, content in self.files.items():
            if (path := Path(os.path.normpath(copy / name))).is_relative_to(spare):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.chmod(0o755)
        return copy


@dataclass
class Printed:
    # Each distinct solution, with the seconds at which it came.
    solutions: dict[str, float] = field(default_factory=dict)
    claim: str | None = None
    # What went wrong, if anything.
    fault: str | None = None
    seconds: float = 0.0


class _Reader:
    def __init__(self) -> None:
        self.printed = Printed()
        self.started = time.monotonic()
        self._block: list[str] = []
        self._line = ""
        self._size = 0

    def read(self, piece: str) -> bool:
        """Returns whether the program has printed too much."""
        self._size += len(piece)
        if "\n" in piece:
            lines, _, self._line = (self._line + piece).rpartition("\n")
            *parts, rest = _MARK.split(f"{lines}\n")
            for text, mark in zip(parts[::2], parts[1::2], strict=True):
                self._take("".join([*self._block, text]), mark)
                self._block = []
            self._block.append(rest)
        else:
            self._line += piece
        if self._size > _MOST_CHARACTERS:
            self.printed.fault = f"it was ended after printing {_MOST_CHARACTERS >> 20} MB"
        return bool(self.printed.fault)

    def _take(self, text: str, mark: str) -> None:
        solutions = self.printed.solutions
        if mark in _CLAIMS:
            self.printed.claim = _CLAIMS[mark]
        elif text not in solutions:
            if len(solutions) == _MOST_SOLUTIONS:
                self.printed.solutions = solutions = dict([*solutions.items()][::2])
            solutions[text] = time.monotonic() - self.started


def run_program(program: OwnProgram, source: Source, seconds: float, seed: int) -> Printed:
    with Workspace() as workspace, Path(os.devnull).open("rb") as nothing:
        values = {
            "model": str(_model_file(source, workspace, plain=bool(program.solver))),
            "data": str(_data_file(source, workspace)),
            "seconds": f"{seconds:.10g}",
            "milliseconds": str(round(1000 * seconds)),
            "seed": str(seed),
        }
        command = [_PLACEHOLDER.sub(lambda hit: values[hit[1]], word) for word in program.command]
        home, environment = program.home(workspace.path("")), workspace.environment
        # Python would hold back what it prints to a pipe, and lose it at the time limit.
        environment = environment | {"PYTHONUNBUFFERED": "1"}
        reader = _Reader()
        with Child(command, environment, nothing, home) as child:
            code = child.follow(Deadline.after(seconds + _GRACE_SECONDS), reader.read)
        reader.printed.seconds = time.monotonic() - reader.started
        kill_processes(str(workspace.folder))
    reader.read("\n")
    if code:
        reader.printed.fault = f"it ended with status {code}: {child.stderr[-2000:]}".strip(": \n")
    elif code is None and not reader.printed.fault:
        reader.printed.seconds = min(reader.printed.seconds, seconds)
    return reader.printed


def _model_file(source: Source, workspace: Workspace, plain: bool) -> Path:
    """One file for the whole model. A MiniZinc solver prints data only without output items."""
    models = [source.model, *filter(is_model, source.files)]
    if len(models) == 1 and not plain:
        return source.model
    text = "".join(_closed(read_text(path, lenient=True)) for path in models)
    path = source.model.with_name(f"whole-{source.model.name}")
    workspace.fill(path, without_output_items(text) if plain else text)
    return path


def _data_file(source: Source, workspace: Workspace) -> Path:
    """One file for all the data: the instance's own if that has it all, else JSON if it can be."""
    files = list(filter(is_data, source.files))
    if len(files) == 1 and not (source.data or source.definitions):
        return files[0]
    texts, data = [*source.definitions], dict(source.data)
    for path in files:
        if path.suffix.lower() == ".json":
            data |= read_json(path)
        else:
            texts.append(read_text(path))
    if data and not texts:
        return workspace.write(".json", data_as_json(data))
    if data:
        texts.append(as_assignments(json.loads(data_as_json(data))))
    return workspace.write(".dzn", "".join(map(_closed, texts)))


def _closed(text: str) -> str:
    """The last item of a file may lack its semicolon."""
    return f"{text}\n" if code_of(text).rstrip()[-1:] in ";" else f"{text}\n;\n"
