"""The user's files as MiniZinc has to see them. A file that needs a change gets a copy."""

import re
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cpoaco.compiling.absence import with_named_entries
from cpoaco.compiling.data import data_as_json, read_json
from cpoaco.compiling.includes import NOT_CODE, InLibrary, local_includes, redirect
from cpoaco.compiling.interpolation import with_show
from cpoaco.compiling.labels import Labels, is_labelled
from cpoaco.compiling.printing import Printing
from cpoaco.compiling.source import (
    Source,
    code_of,
    is_checker,
    is_data,
    is_model,
    split_solve_item,
    without_annotations,
    without_output_items,
)
from cpoaco.errors import InputError
from cpoaco.files import read_bytes, read_text
from cpoaco.processes.workspace import Workspace

_ENUM = re.compile(r"\benum\b")
_OPTIONAL_VARIABLE = re.compile(r"\bvar\s+opt\b")


class JsonData:
    """That of one source. Converting 10 MB takes a second, so its compilations share the copies."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._lock = threading.Lock()
        self._copies: dict[object, Path] = {}
        # MiniZinc's errors do not say where a value is from.
        self.by_origin: dict[object, dict[str, object]] = {}

    def copy(self, origin: object, read: Callable[[], dict[str, object]]) -> Path:
        with self._lock:
            if origin not in self._copies:
                data = self.by_origin[origin] = read()
                # MiniZinc cannot read an empty object.
                suffix, text = (".json", data_as_json(data, origin)) if data else (".dzn", "")
                self._copies[origin] = self._workspace.write(suffix, text)
            return self._copies[origin]


class Staged:
    def __init__(
        self, workspace: Workspace, source: Source, in_library: InLibrary, json_data: JsonData
    ) -> None:
        self._workspace = workspace
        self._originals: dict[Path, str] = {}
        self.json_data = json_data
        for folder in source.include_folders:
            if not folder.is_dir():
                raise InputError(f"{folder}: no such folder to include from")
        self.folders = [folder.absolute() for folder in source.include_folders]
        given = {path.absolute(): path for path in (source.model, *filter(is_model, source.files))}
        texts = model_texts(source, in_library)
        files, additions = list(texts), list(source.additions)
        if source.plain_output:
            texts = {file: without_output_items(text) for file, text in texts.items()}
        if source.free_search:
            texts = {file: without_annotations(text) or text for file, text in texts.items()}
        if source.goal:
            item = ""
            for file, text in texts.items():
                if parts := split_solve_item(text):
                    texts[file], item = parts.rest, parts.annotations
            item = "" if "goal_hierarchy" in item else item
            additions.append((source.goal[0], f"solve {item} {source.goal[1]};"))
        # The user's own MiniZinc, without its comments and strings.
        self.code = "" if source.flat else "".join(f";{code_of(text)}" for text in texts.values())
        self.printing = Printing() if source.flat else Printing.of(self.code)
        self.code += "".join(f";{code_of(text)}" for _, text in additions)
        if not source.flat:
            texts = {file: self._adapted(text) for file, text in texts.items()}
        self.texts = texts
        copies = {file: file for file in files}

        def portable(file: Path) -> str:
            return redirect(texts[file], file, self.folders, in_library, copies.__getitem__)

        if source.texts or not all(_fits(file, text) for file, text in texts.items()):
            copies.update({file: workspace.path(".mzn") for file in files})
            for file, copy in copies.items():
                copy.write_text(portable(file), "utf-8")
                self._originals[copy] = str(given.get(file, file))
        self.model, *self.more_models = (copies[file] for file in given)
        # The main model's text, for use in any folder.
        self.portable_text = "" if source.flat else portable(files[0])
        self.files = [*self.more_models, *map(self._stage_data, filter(is_data, source.files))]
        self.files += [self.write(".mzn", self._named(text), name) for name, text in additions]
        self.files += [self.write(".dzn", text, f"-D {text}") for text in source.definitions]
        if source.data:
            self.files.append(self._stage_json("the data", partial(self._by_label, source)))
        self.checkers = [path.absolute() for path in filter(is_checker, source.files)]
        for checker in self.checkers:
            read_bytes(checker)

    def _by_label(self, source: Source) -> dict[str, object]:
        if not any(map(is_labelled, source.data.values())):
            return dict(source.data)
        texts = [_read_minizinc(path) for path in source.files if path.suffix.lower() == ".dzn"]
        # A member may be a quoted name with any letters in it.
        texts = [NOT_CODE.sub(lambda hit: hit[0] * (hit[0][0] == "'"), t) for t in texts]
        values = [*self.json_data.by_origin.values(), source.data]
        labels = Labels(self.code, ";".join([*texts, *source.definitions]), values)
        return {name: labels.ordered(name, value) for name, value in source.data.items()}

    def _adapted(self, text: str) -> str:
        text = self.printing.widened(text)
        text = self._named(text)
        return with_show(text) if "\\(" in text and _ENUM.search(self.code) else text

    def _named(self, text: str) -> str:
        return with_named_entries(text) if _OPTIONAL_VARIABLE.search(self.code) else text

    def _stage_data(self, path: Path) -> Path:
        if path.suffix.lower() == ".json":
            return self._stage_json(path, partial(read_json, path))
        text = _read_minizinc(path)
        return path.absolute() if _fits(path, text) else self.write(".dzn", text, path)

    def _stage_json(self, origin: object, read: Callable[[], dict[str, object]]) -> Path:
        path = self.json_data.copy(origin, read)
        self._originals[path] = str(origin)
        return path

    def write(self, suffix: str, text: str, original: object) -> Path:
        path = self._workspace.write(suffix, text)
        self._originals[path] = str(original)
        return path

    def in_users_terms(self, message: str) -> str:
        for staged, original in self._originals.items():
            message = message.replace(str(staged), original)
        return message


def model_texts(source: Source, in_library: InLibrary) -> dict[Path, str]:
    """The user's own model files by their absolute paths, the main one first."""
    given = {path.absolute(): path for path in (source.model, *filter(is_model, source.files))}
    own = {path.absolute(): text for path, text in source.texts.items()}
    folders = [folder.absolute() for folder in source.include_folders]
    files = [*given, *local_includes(list(given), folders, in_library, own)]
    return {
        file: own[file] if file in own else _read_minizinc(given.get(file, file)) for file in files
    }


def _read_minizinc(path: Path) -> str:
    """Letters of a legacy code page do no harm in a comment. Anywhere else they are refused."""
    text = read_text(path, lenient=True)
    if "\ufffd" in text:
        bare = NOT_CODE.sub(lambda found: "" if found[0][0] in "%/" else found[0], text)
        return read_text(path) if "\ufffd" in bare else text
    return text


def _fits(path: Path, text: str) -> bool:
    return text.encode() == read_bytes(path) and path.suffix.islower()
