"""Writing a result to a file or a folder, in the form that the path's ending names."""

import os
import pkgutil
from dataclasses import dataclass
from pathlib import Path

from cpoaco.errors import InputError
from cpoaco.planning.reading import SolutionReader
from cpoaco.result import Result

# A folder is what exists as one, or has no ending.
_FOLDER = ""
# Each is called as `write(result, reader, path)`. They stand here by name, so that a run without
# an export does not wait for their libraries to load.
_WRITERS = {
    ".html": "cpoaco.pictures:write_page",
    ".xlsx": "cpoaco.sheets.plan:write_plan_workbook",
    _FOLDER: "cpoaco.sheets.plan:write_plan_folder",
}


@dataclass(frozen=True)
class Exporter:
    reader: SolutionReader

    def write(self, result: Result, path: Path) -> None:
        source = self.reader.source
        check_export(path, [source.model, *source.files])
        pkgutil.resolve_name(_WRITERS[_ending(path)])(result, self.reader, path)

    def display(self, result: Result) -> str:
        from cpoaco.pictures import framed_page

        return framed_page(result, self.reader)


def check_export(path: Path, inputs: list[Path]) -> None:
    """Refuse what cannot be written. The command asks before the search, to waste none."""
    ending = _ending(path)
    if ending not in _WRITERS:
        forms = " or ".join(known or "a folder" for known in _WRITERS)
        raise InputError(f"{path}: cannot export to that; the path must be {forms}")
    folder = path if os.path.isdir(path) else path.parent  # noqa: PTH112
    if not (os.path.isdir(folder) and os.access(folder, os.W_OK | os.X_OK)):  # noqa: PTH112
        raise InputError(f"{path}: cannot write there, as {folder} is no folder that takes files")
    if ending == _FOLDER and os.path.isfile(path):  # noqa: PTH113
        raise InputError(f"{path}: it is a file, and a path without an ending stands for a folder")
    if os.path.realpath(path) in map(os.path.realpath, inputs):
        raise InputError(f"{path}: the export would overwrite an input")


def _ending(path: Path) -> str:
    # Unlike `Path.is_dir`, this takes a name that is too long.
    return _FOLDER if os.path.isdir(path) else path.suffix.lower()  # noqa: PTH112
