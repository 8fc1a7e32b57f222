"""Checking the arguments of the Python functions."""

import operator
import os
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from cpoaco.compiling.copying import copied
from cpoaco.compiling.source import Source, is_sheet
from cpoaco.compiling.start import Start, read_start
from cpoaco.errors import InputError
from cpoaco.problems import load_source
from cpoaco.result import Result

T = TypeVar("T")
File = str | os.PathLike[str]
Data = File | Mapping[str, Any]

# Messages call a model that was given as text by this name.
_TEXT = Path("model_text.mzn")


def source_of(
    model: File | None,
    model_text: str | None,
    data: Data | Sequence[Data],
    index: int | None,
    include: File | Sequence[File],
    definitions: str | Sequence[str],
    seed: int = 0,
    whole: bool = True,
) -> Source:
    """It reads the files and copies the data. `seed` is for the model's random functions.

    With spreadsheets, it names the parameters that are missing from data that should be `whole`.
    """
    if model_text is not None and model is not None:
        raise InputError("give a model or model_text, not both; beside model_text, data is data=")
    parts = listed(data)
    for part in parts:
        require("data", part, str | os.PathLike | Mapping, "a file, a dict or a list of those")
    files = [Path(part) for part in parts if not isinstance(part, Mapping)]
    values = {key: part[key] for part in parts if isinstance(part, Mapping) for key in part}
    position = None if index is None else natural("index", index)
    if model_text is None:
        name = os.fspath(require("model", model, str | os.PathLike, "a path or a name"))  # type: ignore[arg-type]
        source = load_source(name, files, values, position)
    else:
        text = require("model_text", model_text, str, "a string")
        source = Source(_TEXT, tuple(files), values, texts={_TEXT: text})
    folders = [require("include", each, str | os.PathLike, "folders") for each in listed(include)]
    source = replace(
        source,
        include_folders=tuple(map(Path, folders)),
        definitions=tuple(texts("definitions", definitions)),
    )
    return copy_of(source, seed, whole)


def copy_of(source: Source, seed: int = 0, whole: bool = True) -> Source:
    if not any(map(is_sheet, source.files)):
        return copied(source, seed)
    # Most runs have no spreadsheet, and so do not wait for openpyxl to load.
    from cpoaco.sheets.data import copied_with_sheets

    return copied_with_sheets(source, seed, whole)


def start_of(given: Data | Result | None, source: Source) -> Start | None:
    if given is None:
        return None
    require("start", given, str | os.PathLike | Mapping | Result, "a file, a dict or a result")
    if isinstance(given, Result):
        return read_start(given.solution or {})
    if isinstance(given, Mapping):
        return read_start(given)
    if is_sheet(Path(given)) or os.path.isdir(given):  # noqa: PTH112
        from cpoaco.sheets.start import read_plan

        return read_plan(Path(given), source)
    return read_start(Path(given))


def require(name: str, value: T, kind: Any, wanted: str) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {wanted}, not {reprlib.repr(value)}")
    return value


def listed(value: object) -> list[Any]:
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return list(value)
    return [] if value is None else [value]


def texts(name: str, value: str | Sequence[str] | None) -> list[str]:
    return [require(name, each, str, "text") for each in listed(value)]


def words(name: str, value: Sequence[str], separator: str | None) -> list[str]:
    parts = value.split(separator) if isinstance(value, str) else listed(value)
    return [require(name, part, str, "a list of strings") for part in parts]


def natural(name: str, value: int, least: int = 0) -> int:
    try:
        if operator.index(value) >= least:
            return operator.index(value)
    except TypeError:
        pass
    raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
