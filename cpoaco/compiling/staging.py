"""The run's copy of the user's files, written out as MiniZinc has to see them."""

import json
import re
import threading
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from cpoaco.compiling.absence import with_named_entries
from cpoaco.compiling.copying import inputs_of, model_texts
from cpoaco.compiling.data import json_text, plain_data, read_json
from cpoaco.compiling.interpolation import with_show
from cpoaco.compiling.printing import Printing
from cpoaco.compiling.source import (
    APOSTROPHE,
    BACKSLASH,
    RANDOM_FUNCTIONS,
    Source,
    as_name,
    assigned_names,
    is_checker,
    is_data,
    is_model,
    split_solve_item,
    without_annotations,
    without_output_items,
)
from cpoaco.errors import SolverError
from cpoaco.processes.workspace import Workspace
from cpoaco.source.inputs import InLibrary
from cpoaco.source.outline import code_of, items_of_kind
from cpoaco.source.tree import blanking, edited

_ENUM = re.compile(r"\benum\b")
_OPTIONAL_VARIABLE = re.compile(r"\bvar\s+opt\b")


class JsonData:
    """That of one source. Converting 10 MB takes a second, so its compilations share the copies."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.Lock()
        self._copies: dict[object, Path] = {}
        # MiniZinc's errors do not say where a value is from.
        self.by_origin: dict[object, Mapping[str, Any]] = {}

    def copy(self, origin: object, read: Callable[[], Mapping[str, Any]]) -> Path:
        """`read` gives plain data."""
        with self._lock:
            if origin not in self._copies:
                data = self.by_origin[origin] = read()
                # MiniZinc cannot read an empty object.
                suffix, text = (".json", json_text(data)) if data else (".dzn", "")
                self._copies[origin] = self._workspace.write(suffix, text)
            return self._copies[origin]


class Staged:
    def __init__(
        self,
        workspace: Workspace,
        source: Source,
        in_library: InLibrary,
        json_data: JsonData,
        as_written: bool = False,
    ) -> None:
        """With `as_written` the texts stay the user's own, but for a goal that replaces theirs."""
        self._workspace = workspace
        self._source = source
        self._inputs = inputs = inputs_of(source)
        self._in_library = in_library
        self.json_data = json_data
        # For each file that was written, what the user calls it.
        self._originals: dict[Path, str] = {}
        # For the copy of each model file, that name and the user's own text.
        self.models: dict[Path, tuple[str, str]] = {}
        # The user's files that take the place of a library's have their own names in `library`.
        self.folder = workspace.path("-model")
        self.library = self.folder / "library"

        texts, additions = model_texts(source, in_library), list(source.additions)
        if source.plain_output and not as_written:
            texts = {file: without_output_items(text) for file, text in texts.items()}
        if source.free_search and not as_written:
            texts = {file: without_annotations(text) or text for file, text in texts.items()}
        if source.goal:
            annotations = ""
            for file, text in texts.items():
                if parts := split_solve_item(_without_hierarchy(text, str(inputs.as_given(file)))):
                    texts[file], annotations = parts.rest, parts.annotations
            additions.append((source.goal[0], f"solve {annotations} {source.goal[1]};"))
        self._own_texts = [] if source.flat else [*texts.values(), *(text for _, text in additions)]
        # The user's own MiniZinc, without its comments and strings.
        self.code = "".join(f";{code_of(text)}" for text in self._own_texts)
        self.printing = Printing() if source.flat else Printing.of(texts.values())
        if not (source.flat or as_written):
            texts = {file: self._adapted(text) for file, text in texts.items()}
            additions = [(name, self._named(text)) for name, text in additions]

        copies = self._write_models(texts, self.folder)
        given = dict.fromkeys(map(inputs.file, [source.model, *filter(is_model, source.files)]))
        self.model, *self.more_models = (copies[file] for file in given)
        # The main model's text, for use in any folder.
        main = inputs.file(source.model)
        self.portable_text = inputs.redirected(main, texts[main], in_library, copies)
        self.files = [*self.more_models, *map(self._stage_data, filter(is_data, source.files))]
        self.files += [self.write(".mzn", text, name) for name, text in additions]
        self.files += [self.write(".dzn", text, f"-D {text}") for text in source.definitions]
        if source.data:
            self.files.append(self._stage_json("the data", lambda: source.data))
        self.checkers = [self._stage_checker(path) for path in filter(is_checker, source.files)]

    @cached_property
    def assigned(self) -> set[str]:
        """The names that an item of their own gives a value."""
        return {name for text in self._own_texts for name in assigned_names(text)}

    @property
    def may_draw_at_random(self) -> bool:
        added = "".join([*self._source.definitions, *(text for _, text in self._source.additions)])
        words = RANDOM_FUNCTIONS
        return self._inputs.mention(words) or any(word in added for word in words)

    @property
    def contents(self) -> list[tuple[str, Path]]:
        """Each model file with what the user calls it."""
        written = list(self._originals.items())
        return [(name, path) for path, name in written if path.is_relative_to(self.folder)]

    def _adapted(self, text: str) -> str:
        text = self.printing.widened(text)
        text = self._named(text)
        return with_show(text) if "\\(" in text and _ENUM.search(self.code) else text

    def _named(self, text: str) -> str:
        return with_named_entries(text) if _OPTIONAL_VARIABLE.search(self.code) else text

    def _write_models(
        self, texts: Mapping[Path, str], folder: Path, suffix: str = ".mzn"
    ) -> dict[Path, Path]:
        """The copy of each file and of all that it includes. The first one has the suffix."""
        inputs, in_library = self._inputs, self._in_library
        # A library reaches these by their names. Each must stay one file, or it would count twice.
        overriding = {file: name for name, file in inputs.in_folders.items() if in_library(name)}
        # A model that has the name of a global and lies in a folder of -I is no such file.
        overriding.pop(inputs.file(self._source.model), None)
        copies = {}
        for number, file in enumerate(inputs.with_includes([*texts, *overriding], in_library)):
            copies[file] = folder / f"cpoaco-{number}{'.mzn' if number else suffix}"
        copies |= {file: self.library / name for file, name in overriding.items()}
        for file, copy in copies.items():
            if copy not in self._originals:
                text = texts.get(file, inputs.text(file))
                self._fill(copy, inputs.redirected(file, text, in_library, copies))
                self._originals[copy] = str(inputs.as_given(file))
                self.models[copy] = self._originals[copy], inputs.text(file)
        return copies

    def _fill(self, path: Path, text: str) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SolverError(f"{path}: cannot write: {error.strerror}") from None
        self._workspace.fill(path, text)

    def _stage_checker(self, path: Path) -> Path:
        file, folder = self._inputs.file(path), self._workspace.path("-checker")
        suffix = ".mzc" if path.suffix.lower() == ".mzc" else ".mzc.mzn"
        return self._write_models({file: self._inputs.text(file)}, folder, suffix)[file]

    def _stage_data(self, path: Path) -> Path:
        if path.suffix.lower() != ".json":
            return self.write(".dzn", self._inputs.text(path), path)
        content = self._inputs.content(path)
        return self._stage_json(path, lambda: plain_data(read_json(path, content), path))

    def _stage_json(self, origin: object, read: Callable[[], Mapping[str, Any]]) -> Path:
        path = self.json_data.copy(origin, read)
        self._originals[path] = str(origin)
        return path

    def write(self, suffix: str, text: str, original: object) -> Path:
        path = self._workspace.write(suffix, text)
        self._originals[path] = str(original)
        return path

    def write_solution(self, solution: Mapping[str, Any]) -> Path:
        plain = plain_data(solution, "the data")
        if self._inputs.mention([APOSTROPHE, BACKSLASH]):
            plain = json.loads(json.dumps(plain), object_hook=_as_member)
        return self.write(".json", json_text(plain), "the solution")

    def in_users_terms(self, message: str) -> str:
        for staged, original in list(self._originals.items()):
            message = message.replace(str(staged), original)
        return message


def _as_member(value: dict[str, Any]) -> dict[str, Any]:
    """An enum's member under the name that MiniZinc has for its label in a spreadsheet."""
    if value.keys() == {"e"} and isinstance(value["e"], str):
        return {"e": as_name(value["e"])}
    return value


def _without_hierarchy(text: str, origin: str) -> str:
    """The stages of a run take the place of that annotation; those of the search stay."""
    edits = [
        blanking(text, annotation.start, annotation.end)
        for item in items_of_kind(text, "solve")
        if "goal_hierarchy" in item.code
        for annotation in item.tree(origin).all("annotation")
        if annotation.children and annotation.children[0].bare().name == "goal_hierarchy"
    ]
    return edited(text, edits)
