"""An experiment as one config and the files that it needs, tied to no place on this machine."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from cpoaco.experiment.bundle import Bundle
from cpoaco.experiment.cases import Case, Formulation
from cpoaco.experiment.config import Backend, Experiment, Variant, parameter_text
from cpoaco.experiment.document import Entry
from cpoaco.experiment.programs import OwnProgram
from cpoaco.files import MZN, read_bytes

# The config refers to the user's files in this folder beside it.
FILES = "files"
_SHIPPED = "shipped"


class Portable:
    """Globs, folders and grids are written out, so the config plans exactly the same runs.

    The files keep their places relative to each other, so includes go on working.
    """

    def __init__(self, experiment: Experiment, home: Path) -> None:
        """`home` is where the config will lie."""
        self._contents: dict[Path, bytes] = {}
        self._folders: set[Path] = set()
        self._executables: set[Path] = set()
        self._shipped: dict[str, bytes] = {}
        # What another machine will have to supply.
        self.outside: set[str] = set()
        # Paths stay objects until all are known, as only then is their common folder.
        config = self._config(experiment)
        places = [*self._folders, *(path.parent for path in self._contents)]
        self._root = _normal(home / FILES)
        if not all(place.is_relative_to(self._root) for place in places):
            self._root = Path(os.path.commonpath(places))
        self.config: dict[str, Any] = self._relocated(config)
        self.files = {self._name(path): content for path, content in self._contents.items()}
        self.files |= self._shipped
        self.folders = sorted(map(self._name, self._folders))
        self.executables = sorted(map(self._name, self._executables))

    def _name(self, path: Path) -> str:
        return (FILES / path.relative_to(self._root)).as_posix()

    def _relocated(self, value: Any) -> Any:
        if isinstance(value, dict):
            given = {key: item for key, item in value.items() if item not in (None, [], {})}
            return {key: self._relocated(item) for key, item in given.items()}
        if isinstance(value, list):
            return list(map(self._relocated, value))
        return self._name(value) if isinstance(value, Path) else value

    def _file(self, path: Path, content: bytes | None = None) -> Path:
        if (file := _normal(path)) not in self._contents:
            self._contents[file] = read_bytes(path) if content is None else content
        return file

    def _folder(self, path: Path) -> Path:
        self._folders.add(folder := _normal(path))
        return folder

    def _config(self, experiment: Experiment) -> dict[str, Any]:
        solvers = [
            *map(self._solver, experiment.backends),
            *map(self._program, experiment.programs),
        ]
        return {
            "name": experiment.name,
            "time_limit": experiment.time_limit,
            "seeds": list(experiment.seeds),
            "solvers": solvers,
            "methods": list(map(self._method, experiment.variants)),
            "baseline": experiment.baseline,
            "tune": experiment.tune and self._plain(experiment.tune),
            "instances": list(map(self._instance, experiment.cases)),
        }

    def _solver(self, backend: Backend) -> dict[str, Any]:
        if backend.reference.endswith(".msc"):
            self.outside.add(backend.reference)
        return {"name": backend.name, "solver": backend.reference, "flags": list(backend.flags)}

    def _program(self, program: OwnProgram) -> dict[str, Any]:
        if program.reference:
            return self._solver(Backend(program.name, program.reference, (), program.flags))
        command = list(program.command)
        for name, content in program.files.items():
            path = program.folder / name
            if Path(name).is_absolute() and name == command[0] and path.parent.name == "bin":
                # An installed program, such as an interpreter, does not work as a lone copy.
                self.outside.add(name)
                continue
            file = self._file(path, content)
            if os.access(path, os.X_OK):
                self._executables.add(file)
            if Path(name).is_absolute():
                relative = f"./{os.path.relpath(file, _normal(program.folder))}"
                command = [_renamed(word, name, relative) for word in command]
        return {"name": program.name, "command": command, "folder": self._folder(program.folder)}

    def _method(self, variant: Variant) -> dict[str, Any]:
        return {
            "name": variant.name,
            "method": variant.method,
            **self._parameters(variant.parameters),
            "by_class": {
                name: self._parameters(parameters) for name, parameters in variant.by_class.items()
            },
            "solvers": list(variant.solvers),
            **asdict(variant.stopping),
        }

    def _parameters(self, parameters: Mapping[str, object]) -> dict[str, Any]:
        return {name: self._parameter(name, str(value)) for name, value in parameters.items()}

    def _parameter(self, name: str, text: str) -> Path | str:
        # `parameter_text` has given a rule's file its full path.
        return self._file(Path(text)) if name == "rule" and Path(text).is_absolute() else text

    def _plain(self, entry: Entry, key: str = "") -> Any:
        if entry.is_mapping:
            return {name: self._plain(item, name) for name, item in entry.fields().items()}
        if entry.is_list:
            return [self._plain(item, key) for item in entry.each()]
        return self._parameter(key, parameter_text(key, entry))

    def _instance(self, case: Case) -> dict[str, Any]:
        bundle = case.bundle
        entry: dict[str, Any] = {"name": case.name, "class": case.group}
        if case.formulations:
            entry["formulations"] = {
                n: self._model(formulation) for n, formulation in case.formulations.items()
            }
        else:
            entry["model"] = self._model(Formulation(case.model, bundle))
        # The bundle has a spreadsheet as the data that it gave, and the user wants the sheet.
        shared = [
            self._in_bundle(bundle, name) if name.endswith(given.suffix) else self._file(given)
            for name, given in zip(bundle.data, [*case.shared_data, case.data], strict=False)
            if given
        ]
        if case.data:
            entry["data"] = self._file(case.data) if bundle.instance else shared.pop()
        return entry | {
            "shared_data": shared,
            "index": case.index,
            "include": [self._folder(bundle.root / name) for name in bundle.include_folders],
            "definitions": list(bundle.definitions),
            "start": case.start and self._start(case.start),
            "variables": list(case.variables),
            "best_known": case.best_known and asdict(case.best_known),
        }

    def _start(self, path: Path) -> Path:
        """A plan may be a folder of CSV files."""
        if not path.is_dir():
            return self._file(path)
        for file in path.glob("*.[cC][sS][vV]"):
            self._file(file)
        return self._folder(path)

    def _model(self, formulation: Formulation) -> Path | str:
        bundle = formulation.bundle
        is_shipped = isinstance(formulation.model, str)
        for name, content in bundle.files.items():
            if is_shipped and (bundle.root / name).parent == MZN.resolve():
                # It is kept to be read. A run takes the one that is installed.
                self._shipped[f"{_SHIPPED}/{Path(name).name}"] = content
            elif name not in bundle.data:
                self._in_bundle(bundle, name)
        self.outside.update(bundle.absolute_includes)
        return formulation.model if is_shipped else self._in_bundle(bundle, bundle.model)

    def _in_bundle(self, bundle: Bundle, name: str) -> Path:
        return self._file(bundle.root / name, bundle.files[name])


def _normal(path: Path) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100


def _renamed(word: str, old: str, new: str) -> str:
    """A command names a file by a whole word, or as in `--table=FILE`."""
    flag, _, value = word.partition("=")
    if value == old:
        return f"{flag}={new}"
    return new if word == old else word
