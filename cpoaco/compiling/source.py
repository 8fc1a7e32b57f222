"""A model with its data, and the little that has to be known about MiniZinc text."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpoaco.compiling.includes import NOT_CODE
from cpoaco.compiling.installation import minizinc
from cpoaco.compiling.interpolation import with_show
from cpoaco.errors import InputError
from cpoaco.files import read_text
from cpoaco.json_numbers import wide_integer, without_exponents

_OUTPUT_CHOICE = re.compile(r"::\s*(?:add_to_output|no_output|output)\b")
_ADDED_TO_OUTPUT = re.compile(r"(?<!:):\s*(\w+)\s*(?:::\s*\w+\s*)*?::\s*add_to_output\b")
_SOLVE = re.compile(r"\bsolve\b.*?\b(satisfy|minimize|maximize)\b", re.DOTALL)
_REFLECTION = re.compile(r"\b(?:lb|ub|dom|is_fixed)(?:_array|_bounds_array|_size)?\s*\(")
_ASSIGNMENT = re.compile(r";\s*(\w+)\s*=([^;]*)")
_ENUM = re.compile(r"\benum\b")
_POWER = re.compile(r"\bpow\b|\^")


@dataclass(frozen=True)
class Source:
    model: Path
    data_files: tuple[Path, ...] = ()
    data: Mapping[str, Any] = field(default_factory=dict)
    # The model's objective is this many times the one to report, as for decimal profits.
    scale: int = 1


def data_as_json(data: Mapping[str, Any]) -> str:
    try:
        text = json.dumps(
            dict(data), cls=minizinc.json.MZNJSONEncoder, ensure_ascii=False, allow_nan=False
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"the data cannot be passed to MiniZinc: {error}") from None
    return _readable_json(text, "the data")


def _readable_json(text: str, name: object) -> str:
    if number := wide_integer(text):
        raise InputError(
            f"{name}: {number[:40]} is beyond the integer range of MiniZinc's JSON reader "
            "(32 bits); put it in a .dzn file, or write it as a float if it is one"
        )
    return without_exponents(text)


def _blank(text: str) -> str:
    return re.sub(r"[^\n]", " ", text)


def code_of(text: str) -> str:
    """The text with comments and strings blanked, so that positions stay the same."""
    return NOT_CODE.sub(lambda found: _blank(found[0]), text)


def normalised(path: Path, all_code: str) -> str:
    """The text that MiniZinc should see.

    That is UTF-8 without a byte order mark. Annotations that choose the output variables go too,
    since a solution has to name every variable.
    """
    text = read_text(path, lenient=True)
    if path.suffix.lower() == ".mzn":
        text += _chosen_output(text, all_code)
        for found in _OUTPUT_CHOICE.finditer(code_of(text)):
            text = text[: found.start()] + _blank(found[0]) + text[found.end() :]
        if "\\(" in text and _ENUM.search(all_code):
            text = with_show(text)
    elif path.suffix.lower() == ".json":
        text = _readable_json(text, path)
    return text


def _chosen_output(text: str, all_code: str) -> str:
    """An output item that prints what `add_to_output` would, unless the model has its own."""
    if "add_to_output" not in text:
        return ""
    code = code_of(text)
    names = _ADDED_TO_OUTPUT.findall(code)
    if not names or re.search(r";\s*output\b", all_code):
        return ""
    items = "".join(f'output ["{name} = ", showDzn({name}), ";\\n"];' for name in names)
    return f"\n{'' if code.rstrip().endswith(';') else ';'}{items}"


def split_solve_item(text: str) -> tuple[str, str] | None:
    """The model without its solve item, and the objective of that item."""
    code = code_of(text)
    if not (solve := _SOLVE.search(code)):
        return None
    depth, end = 0, len(code)
    for token in re.compile(r"[{};]").finditer(code, solve.end()):
        depth += {"{": 1, "}": -1}.get(token[0], 0)
        if token[0] == ";" and depth == 0:
            end = token.start()
            break
    rest = text[: solve.start()] + _blank(text[solve.start() : end + 1]) + text[end + 1 :]
    return rest, text[solve.end() : end]


def reads_bounds(code: str) -> bool:
    """Whether the model looks at its variables' domains, which a solution as data would change."""
    return bool(_REFLECTION.search(code))


def assigned_names(code: str) -> set[str]:
    """The names that get their value in an item of its own, unless `_` leaves part of it open."""
    items = _ASSIGNMENT.findall(code)
    return {name for name, value in items if not re.search(r"\b_\b", value)}


def uses_powers(code: str) -> bool:
    return bool(_POWER.search(code))
