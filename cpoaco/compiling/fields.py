"""A start's records and tuples, field by field. In JSON, a tuple looks like an array."""

from collections.abc import Iterator, Mapping
from typing import Any

from cpoaco.compiling.source import quoted

# As `minizinc --model-types-only` prints it.
Type = Mapping[str, Any]
# The path to a field: each step is a name or a position from 1, with the type that it leads to.
FieldPath = list[tuple[str | int, Type]]


def field_paths(own: Type) -> Iterator[FieldPath]:
    fields = own.get("field_types")
    if fields is None:
        yield []
        return
    for key, inner in fields.items() if isinstance(fields, dict) else enumerate(fields, 1):
        yield from ([(key, inner), *rest] for rest in field_paths(inner))


def field_expression(whole: str, path: FieldPath) -> str:
    """An array of that field in every element."""
    steps = [f"cpoaco_0 in cpoaco_flat({whole})"]
    for depth, (key, _) in enumerate(path):
        name = key if isinstance(key, int) else quoted(key)
        steps.append(f"cpoaco_{depth + 1} in cpoaco_flat(cpoaco_{depth}.{name})")
    return f"[cpoaco_{len(path)} | {', '.join(steps)}]"


def field_values(value: Any, own: Type, path: FieldPath) -> list[Any]:
    """The same of JSON data. Raises `LookupError` or `TypeError` if that does not fit."""
    elements = [value]
    for _ in range(own.get("dim", 0)):
        elements = [entry for row in elements for entry in row]
    if not path:
        return elements
    if any(len(entry) != len(own["field_types"]) for entry in elements):
        raise TypeError
    (key, inner), *rest = path
    parts = (entry[key - 1 if isinstance(key, int) else key] for entry in elements)
    return [leaf for part in parts for leaf in field_values(part, inner, rest)]
