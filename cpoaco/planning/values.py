"""From MiniZinc's JSON and its printed indices to the values that a planner reads."""

import json
import re
from typing import Any

from cpoaco.compiling.source import as_typed


def flattened(value: Any) -> list[Any]:
    if isinstance(value, list):
        return [cell for row in value for cell in flattened(row)]
    return [value]


def index_labels(texts: list[str]) -> list[Any]:
    return [
        int(text) if re.fullmatch(r"-?\d+", text) else as_typed(text.strip("'")) for text in texts
    ]


def readable(value: Any) -> Any:
    """An enum's member by its name."""
    if not isinstance(value, dict) or "set" in value:
        return value
    if value.keys() == {"e"}:
        return value["e"]
    if value.keys() == {"c", "e"}:
        return f"{value['c']}({readable(value['e'])})"
    if value.keys() == {"e", "i"}:
        return f"to_enum({value['e']},{value['i']})"
    return json.dumps(value)
