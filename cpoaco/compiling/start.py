"""A solution to start from, as a MiniZinc expression for each variable that it names."""

import contextlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cpoaco.compiling.data import JSON_COMMENT, plain_data, read_json
from cpoaco.compiling.source import quoted
from cpoaco.errors import InputError
from cpoaco.files import decoded, read_bytes
from cpoaco.source.outline import items, without_comments

_NOT_VARIABLES = ("_objective", "_output", "_checker")
_SEPARATOR = re.compile(r"(?m)^(?:-{10}|=====\w*=====)[ \t]*$")
_JSON = re.compile(rf"(?:\s|{JSON_COMMENT})*+[{{\[]", re.DOTALL)


@dataclass(frozen=True)
class Start:
    origin: str
    # For each name its expression, and the lengths of its dimensions if the expression is flat.
    values: Mapping[str, tuple[str, list[int]]]
    # The same as JSON, if it came so. Records, and tuples with arrays in them, are only here.
    data: Mapping[str, Any] = field(default_factory=dict)

    @property
    def irregular(self) -> dict[str, Any]:
        return {name: value for name, value in self.data.items() if name not in self.values}

    def require_plain(self) -> None:
        if names := list(self.irregular):
            raise InputError(f"{self.origin}: {names[0]} is no value or regular array")


def read_start(given: Path | Mapping[str, Any]) -> Start:
    """From a result in JSON, or from data with some of the variables."""
    origin = "the start" if isinstance(given, Mapping) else str(given)
    values: dict[str, tuple[str, list[int]]] = {}
    if isinstance(given, Mapping):
        data = _variables(given, origin)
    elif _JSON.match(text := decoded(content := read_bytes(given), given)):
        data = _variables(read_json(given, content), origin)
    else:
        values, data = _assignments(text, origin), {}
    for name, value in data.items():
        with contextlib.suppress(ValueError, TypeError, KeyError):
            values[name] = array_of(value) if isinstance(value, list) else (_scalar(value), [])
    values = {name: entry for name, entry in values.items() if name not in _NOT_VARIABLES}
    if not (values or data):
        raise InputError(f"{origin}: it holds no solution to start from")
    return Start(origin, values, data)


def _variables(data: Mapping[str, Any], origin: str) -> dict[str, Any]:
    if {"status", "solution", "stats"} <= data.keys():
        data = data["solution"] or {}
    if not isinstance(data, Mapping):
        raise InputError(f"{origin}: the solution must be an object with names")
    plain = plain_data(data, origin, wide=True)
    return {name: value for name, value in plain.items() if name not in _NOT_VARIABLES}


def as_assignments(data: Mapping[str, Any]) -> str:
    """JSON data as the items of a data file, with arrays counted from 1."""
    lines, start = [], read_start(data)
    start.require_plain()
    for name, (value, shape) in start.values.items():
        ranges = "".join(f"1..{length}, " for length in shape)
        whole = f"array{len(shape)}d({ranges}{value})" if shape else value
        lines.append(f"{quoted(name)} = {whole};\n")
    return "".join(lines)


def _assignments(text: str, origin: str) -> dict[str, tuple[str, list[int]]]:
    """Of several solutions as MiniZinc prints them, the last."""
    text = without_comments(text)
    text = [part for part in ["", *_SEPARATOR.split(text)] if not part.isspace()][-1]
    values: dict[str, tuple[str, list[int]]] = {}
    for item in items(text):
        name, start = item.assignment or ("", item.end)
        if not text[start : item.end].strip():
            found = text[item.start : item.end].strip()[:40]
            raise InputError(f"{origin}: expected 'name = value;', not {found!r}")
        values[name] = text[start : item.end], []
    return values


def array_of(value: list[Any]) -> tuple[str, list[int]]:
    shape = [len(value)]
    while value and isinstance(value[0], list):
        if len({len(row) for row in value}) > 1:
            raise ValueError
        shape.append(len(value[0]))
        value = [entry for row in value for entry in row]
    return f"[{', '.join(map(_scalar, value))}]", shape


def _scalar(value: Any) -> str:
    if value is None:
        return "<>"
    if isinstance(value, bool | int | float):
        return str(value).lower()
    if isinstance(value, str):
        if not (name := quoted(value)):
            raise ValueError
        return name
    if not isinstance(value, dict) or not value.keys() <= {"set", "c", "e", "i"}:
        raise TypeError
    if "set" in value:
        parts = [entry if isinstance(entry, list) else [entry] * 2 for entry in value["set"]]
        return " union ".join([f"({_scalar(a)}..{_scalar(b)})" for a, b in parts] or ["{}"])
    if "c" in value:
        return f"{_scalar(value['c'])}({_constructor_argument(value['e'])})"
    # A member of an anonymous enum stays a number, as the enum may have shrunk since.
    return _scalar(value.get("i", value["e"]))


def _constructor_argument(value: Any) -> str:
    """A constructor takes no bare number for a member of an anonymous enum."""
    if isinstance(value, dict) and value.keys() == {"e", "i"}:
        return f"to_enum({_scalar(value['e'])}, {_scalar(value['i'])})"
    return _scalar(value)
