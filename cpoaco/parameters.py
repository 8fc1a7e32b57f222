"""Parameters of methods: declared once, then validated and documented from that."""

import math
from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from typing import Any, Self

from cpoaco.errors import InputError, unknown

TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def number(default: float | None, low: float, high: float = math.inf) -> Any:
    return field(default=default, metadata={"kind": float, "range": (low, high)})


def whole(default: int | None, low: int, high: float = math.inf) -> Any:
    return field(default=default, metadata={"kind": int, "range": (low, high)})


def choice(*choices: str) -> Any:
    """The first choice is the default."""
    return field(default=choices[0], metadata={"kind": str, "choices": choices})


def switch(default: bool = True) -> Any:
    return field(default=default, metadata={"kind": bool})


def name() -> Any:
    return field(default=None, metadata={"kind": str})


@dataclass(frozen=True)
class Parameters:
    @classmethod
    def parse(cls, settings: Mapping[str, Any]) -> Self:
        """Build from values, or from their text as on a command line."""
        declared = {each.name: each for each in fields(cls)}
        for key in settings:
            if key not in declared:
                raise InputError(unknown("parameter", key, declared))
        return cls(**{key: parse_value(declared[key], value) for key, value in settings.items()})


def parse_value(declared: Field[Any], value: Any) -> Any:
    kind, text = declared.metadata["kind"], str(value).strip()
    if declared.default is None and text.lower() in ("none", "null"):
        return None
    if kind is bool:
        if text.lower() not in TRUTH:
            raise InputError(f"{declared.name} must be true or false, not '{value}'")
        return TRUTH[text.lower()]
    if kind is str:
        if text not in declared.metadata.get("choices", [text]):
            raise InputError(unknown(declared.name, value, declared.metadata["choices"]))
        return text
    low, high = declared.metadata["range"]
    try:
        parsed = float(text)
    except ValueError:
        parsed = math.nan
    if not (low <= parsed <= high and math.isfinite(parsed)) or parsed != kind(parsed):
        what = "a whole number" if kind is int else "a number"
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{declared.name} must be {what} {span}, not '{value}'")
    return kind(parsed)
