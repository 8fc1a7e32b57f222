"""Data from Python or from a JSON file, as JSON that every MiniZinc reads rightly."""

import dataclasses
import enum
import json
import math
import re
from collections.abc import Iterable, Mapping, Set
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cpoaco.errors import InputError
from cpoaco.files import decoded, read_text
from cpoaco.json_numbers import without_exponents

_STRING = r'"(?:\\.|[^"\\])*"'
JSON_COMMENT = r"//[^\n]*|/\*.*?\*/"
_COMMENT = re.compile(rf"({_STRING})|{JSON_COMMENT}", re.DOTALL)
_LAST_COMMA = re.compile(rf"({_STRING})|,(?=\s*[]}}])")
# MiniZinc 2.6 knows only the escapes of a quote, a backslash, a tab and a line feed.
_OTHER_ESCAPE = re.compile(r'\\(?:(["\\tn])|u....|.)')
_LEAST, _MOST = -(2**31), 2**31 - 1


def read_json(path: Path, content: bytes | None = None) -> dict[str, Any]:
    """An object, read as leniently as MiniZinc does: with comments, and commas at a list's end."""

    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(f"{path}: '{max(keys, key=keys.count)}' is given twice")
        return found

    text = read_text(path) if content is None else decoded(content, path)
    parse = partial(json.loads, strict=False, object_pairs_hook=once_each)
    try:
        try:
            found = parse(text)
        except json.JSONDecodeError:
            text = _COMMENT.sub(lambda hit: hit[1] or "\n" * hit[0].count("\n"), text)
            found = parse(_LAST_COMMA.sub(lambda hit: hit[1] or "", text))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from None
    if not isinstance(found, dict):
        raise InputError(f'{path}: expected one object with names, such as {{"n": 3}}')
    return found


def data_as_json(data: Mapping[str, Any], origin: object = "the data") -> str:
    return json_text(plain_data(data, origin))


def json_text(plain: Mapping[str, Any]) -> str:
    """Of what `plain_data` gives."""
    text = json.dumps(plain, ensure_ascii=False)
    text = _OTHER_ESCAPE.sub(lambda hit: hit[0] if hit[1] else json.loads(f'"{hit[0]}"'), text)
    return without_exponents(text)


def plain_data(data: Mapping[str, Any], origin: object, wide: bool = False) -> dict[str, Any]:
    """With only the types of JSON. Unless `wide`, integers have to fit MiniZinc's reader."""
    plain = {}
    for key, value in data.items():
        try:
            plain[str(key)] = _plain(value, wide)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{origin}: {key}: {error}") from None
    return plain


def _plain(value: Any, wide: bool) -> Any:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        if "\0" in value:
            raise ValueError("MiniZinc takes no text with a null character")
        return value.encode().decode()
    if isinstance(value, int | float):
        return _number(value, wide)
    if isinstance(value, enum.Enum):
        return {"e": value.name}
    if isinstance(value, enum.EnumMeta):
        return [{"e": name} for name in value._member_names_]
    if isinstance(value, range) and value.step == 1 and value:
        return {"set": [[_number(value[0], wide), _number(value[-1], wide)]]}
    if isinstance(value, Set | range):
        return _set(value, wide)
    if isinstance(value, Mapping) and set(value) == {"set"} and isinstance(value["set"], list):
        return _set(value["set"], wide)
    if isinstance(value, Mapping):
        return {str(key): _plain(entry, wide) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        # Most of a large file is rows of small integers.
        if set(map(type, value)) == {int} and min(value) >= _LEAST and max(value) <= _MOST:
            return list(value)
        return [_plain(entry, wide) for entry in value]
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), wide)
    if hasattr(value, "to_numpy"):
        return _plain(value.to_numpy(), wide)
    # The `minizinc` package's members of constructed and of anonymous enums.
    if dataclasses.is_dataclass(value) and type(value).__name__ in ("ConstrEnum", "AnonEnum"):
        keys = "ce" if type(value).__name__ == "ConstrEnum" else "ei"
        return _plain(dict(zip(keys, vars(value).values(), strict=True)), wide)
    raise ValueError(f"a {type(value).__name__} cannot be passed to MiniZinc")


def _set(members: Iterable[Any], wide: bool) -> dict[str, Any]:
    """A text in a set is an enum's member. In an array of sets, MiniZinc 2.6 has to be told so."""
    plain = [_plain(member, wide) for member in members]
    return {"set": [{"e": member} if isinstance(member, str) else member for member in plain]}


def _number(value: int | float, wide: bool) -> int | float:
    """A whole float becomes an integer, which MiniZinc takes for either."""
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ValueError(f"{value} is no number that MiniZinc takes; is a value missing?")
        return int(value) if value.is_integer() and _LEAST <= value <= _MOST else float(value)
    if not (wide or _LEAST <= value <= _MOST):
        raise ValueError(
            f"{value} is beyond the integer range of MiniZinc's JSON reader (32 bits); "
            "put it in a .dzn file, or write it as a float if it is one"
        )
    return int(value)
