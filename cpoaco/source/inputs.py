"""The user's files, read once. Whatever happens to them afterwards changes nothing in a run.

Includes resolve as in MiniZinc: in the folders of -I, then in the libraries, and then beside the
including file, which for a symbolic link is beside its target.
"""

import contextlib
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from cpoaco.errors import InputError
from cpoaco.files import decoded, read_bytes
from cpoaco.source.outline import code_of, without_comments
from cpoaco.source.tokens import tokens
from cpoaco.source.tree import Node, edited, replacing

# Tells whether MiniZinc's library, or the solver's, has a file of that name.
InLibrary = Callable[[str], bool]

_INCLUDE = re.compile(r"include(?<![\w']include)\b")


class Included(NamedTuple):
    # As the include item names it, and the one path under which `Inputs` has its content.
    named: Path
    file: Path
    # A file that lies beside the including one gives way to a library's file of the same name.
    beside: bool


class Inputs:
    def __init__(
        self,
        models: Sequence[Path],
        data: Sequence[Path] = (),
        folders: Sequence[Path] = (),
        texts: Mapping[Path, str] | None = None,
    ) -> None:
        """`texts` stand for files, which then need not exist."""
        for folder in folders:
            if not os.path.isdir(folder):  # noqa: PTH112
                raise InputError(f"{folder}: no such folder to include from")
        self._absolute = {path: path.absolute() for path in (*models, *data, *(texts or ()))}
        self._given = {file: path for path, file in self._absolute.items()}
        self._folders = [folder.absolute() for folder in folders]
        self._texts = {self.file(path): text for path, text in (texts or {}).items()}
        self._contents: dict[Path, bytes | InputError] = {
            file: self._texts[file].encode(errors="replace")
            if file in self._texts
            else read_bytes(path)
            for file, path in self._given.items()
        }
        # MiniZinc reads a file once, by however many ways it is reached.
        self._by_target = {_target(self.file(path)): self.file(path) for path in reversed(models)}
        self._included: dict[tuple[Path, str], Included] = {}
        # A library's own includes are looked up in the folders of -I as well.
        self.in_folders = {
            path.relative_to(folder).as_posix(): self._take(path)
            for folder in reversed(self._folders)
            for pattern in ("*.mzn", "stdlib/*.mzn")
            for path in sorted(folder.glob(pattern))
            if _is_file(path)
        }
        self._follow_includes()

    def _take(self, path: Path) -> Path:
        target = _target(path)
        file = self._by_target.setdefault(target, target)
        if file not in self._contents:
            try:
                self._contents[file] = read_bytes(file)
            except InputError as error:
                # That matters only if it turns out to be included.
                self._contents[file] = error
        return file

    def _follow_includes(self) -> None:
        done: set[Path] = set()
        while waiting := [pair for pair in self._by_target.items() if pair[0] not in done]:
            for target, file in waiting:
                done.add(target)
                with contextlib.suppress(InputError):
                    for name in _include_names(self.text(file)):
                        self._look_up(name.string, file, target.parent)

    def _look_up(self, name: str, file: Path, beside: Path) -> None:
        for place, folder in enumerate([*self._folders, beside]):
            if _is_file(folder / name):
                named = Path(os.path.normpath(folder / name))
                is_beside = place == len(self._folders) and not Path(name).is_absolute()
                self._included[file, name] = Included(named, self._take(folder / name), is_beside)
                return

    def file(self, path: Path) -> Path:
        """The absolute path of a given file, as it was when the file was read."""
        return self._absolute.get(path, path)

    def as_given(self, file: Path) -> Path:
        return self._given.get(file, file)

    def content(self, path: Path) -> bytes:
        content = self._contents[self.file(path)]
        if isinstance(content, InputError):
            raise content
        return content

    def text(self, path: Path) -> str:
        """Letters of a legacy code page do no harm in a comment. Anywhere else they are refused."""
        file = self.file(path)
        if file not in self._texts:
            content, name = self.content(file), self.as_given(file)
            text = decoded(content, name, lenient=True)
            if "\ufffd" in text and "\ufffd" in without_comments(text):
                text = decoded(content, name)
            self._texts[file] = text
        return self._texts[file]

    def stand_in(self, path: Path, text: str) -> None:
        """Gives a file that is no MiniZinc, such as a workbook, the text that says the same."""
        self._texts[self.file(path)] = text

    def mention(self, words: Iterable[str]) -> bool:
        """Whether any file has one of the words, be it in a comment."""
        texts = [*self._texts.values()]
        return any(word in text for word in words for text in texts)

    def includes(self, file: Path, in_library: InLibrary) -> Iterator[Included]:
        """The user's own files that one includes."""
        for name in _include_names(self.text(file)):
            if included := self._resolved(file, name.string, in_library):
                yield included

    def with_includes(self, paths: Iterable[Path], in_library: InLibrary) -> list[Path]:
        """The files, and then the user's own files that they include at any depth."""
        files = list(dict.fromkeys(map(self.file, paths)))
        for file in files:
            for included in self.includes(file, in_library):
                if included.file not in files:
                    files.append(included.file)
        return files

    def redirected(
        self, file: Path, text: str, in_library: InLibrary, copies: Mapping[Path, Path]
    ) -> str:
        """A text of the file, fit to lie elsewhere: it includes the copies of the user's files."""
        edits = []
        for name in _include_names(text):
            if included := self._resolved(file, name.string, in_library):
                escaped = re.sub(r'(["\\])', r"\\\1", str(copies[included.file]))
                edits.append(replacing(name, f'"{escaped}"'))
        return edited(text, edits)

    def _resolved(self, file: Path, name: str, in_library: InLibrary) -> Included | None:
        included = self._included.get((file, name))
        return None if included and included.beside and in_library(name) else included


def local_includes(models: Sequence[Path], folders: Sequence[Path] = ()) -> list[Path]:
    """The user's own files that the models may include, at any depth."""
    inputs, given = Inputs(models, (), folders), [model.absolute() for model in models]
    files = inputs.with_includes(models, lambda _: False)
    named = (found.named for file in files for found in inputs.includes(file, lambda _: False))
    return [path for path in dict.fromkeys(named) if path not in given]


def _include_names(text: str) -> Iterator[Node]:
    for keyword in _INCLUDE.finditer(code_of(text)):
        terminal, name = next(tokens(text, keyword.end()), ("", None))
        if name and terminal == "STRING_LITERAL":
            yield name


def _target(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _is_file(path: Path) -> bool:
    # This way of asking takes a name that is too long.
    return os.path.isfile(path)  # noqa: PTH113
