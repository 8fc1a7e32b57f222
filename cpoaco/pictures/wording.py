"""Values and cells in the model's own names, and what has changed since the start."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from cpoaco.pictures.values import Array, Index, Member, Values, enum_of, same_index_set

# Hues that are easy to tell apart. Further ones are a golden angle from each other.
_HUES = (210, 28, 135, 350, 275, 52, 180, 315, 85, 240, 160, 8, 295, 108, 195, 40, 258, 333)
_GOLDEN_ANGLE = 137.5
# A longer tooltip would cover the picture.
_MOST_TIP_LINES = 12


def hue(number: int) -> int:
    return _HUES[number] if number < len(_HUES) else round(number * _GOLDEN_ANGLE) % 360


def text(value: Any) -> str:
    if value is None:
        return "<>"
    if isinstance(value, Member):
        return value.label
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, tuple):
        return f"{{{', '.join(map(text, value))}}}"
    if isinstance(value, list):
        return f"({', '.join(map(text, value))})"
    if isinstance(value, dict):
        return f"({', '.join(f'{name}: {text(field)}' for name, field in value.items())})"
    return str(value)


def is_integer(label: str) -> bool:
    return label.lstrip("-").isdigit()


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


class Wording:
    def __init__(self, values: Values, changes: Sequence[Mapping[str, Any]]) -> None:
        self._values = values
        self._before = {
            (change["variable"], tuple(map(str, change["index"]))): change["from"]
            for change in changes
        }
        # An array of distinct strings names the things that it is declared over.
        self._names = {
            array.declared.axes[0]: array
            for array in reversed(values.parameters)
            if array.declared.entry == "string"
            and len(array.declared.axes) == 1
            and array.declared.axes != ("int",)
            and len(set(array.entries)) == len(array.entries)
        }

    def member(self, written_set: str, value: Any) -> str:
        """A member of a set, as the set is written in a declaration."""
        names = self._names.get(written_set)
        known = names.by_index.get((value,)) if names and isinstance(value, int) else None
        return known or text(value)

    def label(self, array: Array, axis: int, member: int) -> str:
        return self.member(array.declared.axes[axis], member)

    def labels(self, array: Array, index: Index) -> str:
        return ", ".join(self.label(array, axis, member) for axis, member in enumerate(index))

    def value(self, array: Array, index: Index) -> str:
        return self.member(array.declared.entry, array[index])

    def is_changed(self, array: Array, index: Index) -> bool:
        return bool(self._before) and (array.name, _shown(index)) in self._before

    def line(self, array: Array, index: Index) -> str:
        """Such as `shift[Ann, 3] = Late, was Off`."""
        cell = f"{array.name}[{self.labels(array, index)}]" if index else array.name
        line = f"{cell} = {self.value(array, index)}"
        if not self.is_changed(array, index):
            return line
        before = self._before[array.name, _shown(index)]
        return f"{line}, was {self.member(array.declared.entry, self._values.decoded(before))}"

    def tip(self, arrays: Iterable[Array], index: Index, first: Sequence[str] = ()) -> str:
        lines = [*first, *(self.line(array, index) for array in arrays if index in array.by_index)]
        return "\n".join(lines[:_MOST_TIP_LINES])

    def variables_over(self, written_set: str, members: Sequence[int]) -> list[Array]:
        """The variables with one value for each member of the set."""
        return [
            array
            for array in self._values.variables
            if (written_set != "int" and array.declared.axes == (written_set,))
            or (
                len(array.axes) == 1 and enum_of(members) and same_index_set(array.axes[0], members)
            )
        ]


def _shown(index: Index) -> tuple[str, ...]:
    return tuple(member.shown if isinstance(member, Member) else str(member) for member in index)
