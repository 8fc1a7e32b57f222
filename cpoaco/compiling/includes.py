"""Resolving `include` items as MiniZinc does: in the search path first, then beside the file."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from cpoaco.files import read_text

STRING = r'"(?:\\.|[^"\\\n])*"'
NOT_CODE = re.compile(rf"{STRING}|'[^'\n]*'|%[^\n]*|/\*.*?\*/", re.DOTALL)
_INCLUDE = re.compile(
    rf"(\binclude(?:\s|%[^\n]*|/\*.*?\*/)*)({STRING})|{NOT_CODE.pattern}", re.DOTALL
)

# Tells whether MiniZinc's library, or the solver's, has a file of that name.
InLibrary = Callable[[str], bool]


def _resolve(name: str, file: Path, folders: Sequence[Path], in_library: InLibrary) -> Path | None:
    """The user's own file behind a name, if that is what MiniZinc takes."""
    for folder in folders:
        if (folder / name).is_file():
            return Path(os.path.normpath(folder / name))
    beside = file.parent / name
    return Path(os.path.normpath(beside)) if beside.is_file() and not in_library(name) else None


def local_includes(
    models: Sequence[Path],
    folders: Sequence[Path] = (),
    in_library: InLibrary = lambda _: False,
    texts: Mapping[Path, str] | None = None,
) -> list[Path]:
    """The user's own files that the models include, at any depth."""
    found = list(models)
    for file in found:
        text = texts[file] if texts and file in texts else read_text(file, lenient=True)
        for match in _INCLUDE.finditer(text):
            included = match[2] and _resolve(match[2][1:-1], file, folders, in_library)
            if included and included not in found:
                found.append(included)
    return found[len(models) :]


def redirect(
    text: str,
    file: Path,
    folders: Sequence[Path],
    in_library: InLibrary,
    copy_of: Callable[[Path], Path],
) -> str:
    """The text of a file, fit to lie elsewhere: it includes the copies of the user's own files."""

    def redirected(match: re.Match[str]) -> str:
        included = match[2] and _resolve(match[2][1:-1], file, folders, in_library)
        if not included:
            return match[0]
        escaped = re.sub(r'(["\\])', r"\\\1", str(copy_of(included)))
        return f'{match[1]}"{escaped}"'

    return _INCLUDE.sub(redirected, text)
