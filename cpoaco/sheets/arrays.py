"""Putting an array's entries in the order of its index sets, by their labels."""

import itertools
import math
from collections.abc import Sequence

from cpoaco.errors import InputError
from cpoaco.sheets.cells import Cell
from cpoaco.sheets.labels import Label, Labels
from cpoaco.sheets.places import Axes, Column, Entry, Grid


def ordered(place: Column | Grid, known: Axes) -> tuple[list[Labels], list[Cell]]:
    """The index sets, and the cells row by row. An index set that is None is the sheet's own."""
    entries = place.entries(known)
    axes = [
        _own_axis(entries, dimension) if labels is None else labels
        for dimension, labels in enumerate(known)
    ]
    if entries and not entries[0].labels:
        return axes, _in_their_order(place, entries, axes[0])
    found: dict[tuple[int, ...], Cell] = {}
    for labels, value in entries:
        positions = [axis.position(cell.text) for axis, cell in zip(axes, labels, strict=True)]
        if None in positions:
            # A table may have rows for which only its other columns have a value.
            if value.is_empty and isinstance(place, Column):
                continue
            at = positions.index(None)
            if labels[at].is_empty:
                raise labels[at].error(f"it is empty, and needs a label of {axes[at].name}")
            raise labels[at].error(
                f"{place.declared.name}: {axes[at].unknown_label(labels[at].text)}"
            )
        index = tuple(position for position in positions if position is not None)
        if (earlier := found.setdefault(index, value)) is not value:
            label = labels[-1] if earlier.row == value.row else labels[0]
            raise label.error(
                f"{_entry(place, axes, index)} stands twice, in {earlier.address} "
                f"and in {value.address}"
            )
    indices = itertools.product(*(range(len(axis)) for axis in axes))
    if len(found) < math.prod(map(len, axes)):
        lacking = next(index for index in indices if index not in found)
        raise _missing(place, axes, lacking, list(found))
    return axes, [found[index] for index in indices]


def _own_axis(entries: Sequence[Entry], dimension: int) -> Labels:
    if entries and not entries[0].labels:
        numbers = range(1, len(entries) + 1)
    else:
        texts = {entry.labels[dimension].text for entry in entries} - {""}
        least = min((int(text) for text in texts if text.removeprefix("-").isdecimal()), default=1)
        numbers = range(least, least + len(texts))
    name = f"{numbers.start}..{numbers.stop - 1}"
    return Labels(name, (Label(number, str(number)) for number in numbers))


def _in_their_order(place: Column | Grid, entries: Sequence[Entry], axis: Labels) -> list[Cell]:
    cells, name = [entry.value for entry in entries], place.declared.name
    for cell in cells[len(axis) :]:
        if not cell.is_empty:
            raise cell.error(f"{name} has more values than the {len(axis)} of {axis.name}")
    if len(cells) < len(axis):
        raise place.at.error(f"{name} has {len(cells)} values, and {axis.name} needs {len(axis)}")
    return cells[: len(axis)]


def _entry(place: Column | Grid, axes: Sequence[Labels], index: Sequence[int]) -> str:
    labels = (str(axis.members[at].shown) for axis, at in zip(axes, index, strict=True))
    return f"{place.declared.name}[{', '.join(labels)}]"


def _missing(
    place: Column | Grid,
    axes: Sequence[Labels],
    index: Sequence[int],
    found: Sequence[Sequence[int]],
) -> InputError:
    cause = f"{_entry(place, axes, index)} is missing"
    for dimension, (axis, at) in enumerate(zip(axes, index, strict=True)):
        if all(other[dimension] != at for other in found):
            is_across = isinstance(place, Grid) and 0 < dimension == len(axes) - 1
            line = "column" if is_across else "row"
            cause += f": no {line} has the label '{axis.members[at].shown}' of {axis.name}"
            break
    return place.at.error(cause)
