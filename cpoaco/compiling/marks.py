"""Parts of the source to find again in the FlatZinc; `mzn/marks.mzn` has their definitions."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from cpoaco.compiling.fields import Type, field_expression, field_paths, field_values
from cpoaco.compiling.source import quoted
from cpoaco.compiling.start import Start, array_of
from cpoaco.errors import InputError

_ARRAY = re.compile(r"\s*(\[|array\dd)")


class BadMark(InputError):
    """A mark does not fit the model, whichever solver it is compiled for."""


@dataclass(frozen=True)
class Marks:
    variables: Sequence[str] = ()
    heuristic: str | None = None
    start: Start | None = None

    def items(self, model: object, compound: Mapping[str, Type]) -> Iterator[tuple[str, str]]:
        """Each mark as a MiniZinc item, with what is wrong if it does not compile.

        `compound` has the types of the model's records and tuples.
        """
        if self.variables:
            yield (
                f"constraint cpoaco_decisions({listing(self.variables)});",
                f"{model}: the variables to decide ({', '.join(self.variables)}) must be "
                "integer, enum or Boolean variables of the model",
            )
        if self.heuristic:
            yield (
                f"constraint cpoaco_mark_heuristic({_name(self.heuristic)});",
                f"{model}: the heuristic ({self.heuristic}) must be a numeric parameter array "
                "of the model",
            )
        if start := self.start:
            plain = {name: value for name, value in start.data.items() if name not in compound}
            replace(start, data=plain).require_plain()
            for name in {**start.values, **start.data}:
                complaint = (
                    f"{start.origin}: '{name}' must be a variable of {model}, with a value of "
                    "its type and shape"
                )
                if name not in compound:
                    yield _start_item(_name(name), *start.values[name]), complaint
                    continue
                try:
                    yield "".join(_field_items(start, name, compound[name])), complaint
                except (LookupError, TypeError, ValueError):
                    raise BadMark(complaint) from None


def _start_item(own: str, value: str, shape: list[int]) -> str:
    flat = flat_value(value)
    if not _ARRAY.match(value):
        given = "[]"
    elif not shape and re.search(r"<>|\[[\s|]*\]", value):
        # MiniZinc 2.6 crashes on a generic function of values that have no type.
        given = f"[length({flat})]"
    else:
        given = str(shape or f"cpoaco_shape({value})")
    return (
        f"constraint cpoaco_fits(cpoaco_shape({own}), {given}) "
        f"/\\ cpoaco_start_each(cpoaco_flat({own}), {flat});"
    )


def _field_items(start: Start, name: str, own: Type) -> Iterator[str]:
    for path in field_paths(own):
        if name in start.data:
            given = array_of(field_values(start.data[name], own, path))
        else:
            given = field_expression(start.values[name][0], path), []
        yield _start_item(field_expression(_name(name), path), *given)


def flat_value(value: str) -> str:
    """A start's value as an array of one dimension."""
    entries = listed_entries(value) or [value.strip()]
    if set(entries) == {"<>"}:
        # Alone, <> has no type.
        return f"[{', '.join(entries)}, 0][1..{len(entries)}]"
    return f"array1d({value})" if _ARRAY.match(value) else f"[{value}]"


def listed_entries(value: str) -> list[str] | None:
    """The plain entries of an array as MiniZinc prints it, without their indices."""
    if not _ARRAY.match(value):
        return None
    inside = value[value.find("[") + 1 : value.rfind("]")]
    entries = (entry.rpartition(":")[2].strip() for entry in inside.replace("|", ",").split(","))
    return [entry for entry in entries if entry]


def listing(names: Sequence[str]) -> str:
    """A MiniZinc expression for the elements of the named variables, in one array."""
    return " ++ ".join(f"cpoaco_list({_name(name)})" for name in names)


def _name(name: str) -> str:
    if not (identifier := quoted(name)):
        raise BadMark(f"{name!r} is not a MiniZinc name")
    return identifier
