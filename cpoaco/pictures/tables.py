"""Variables as labelled tables. Every variable has one, whatever else shows it."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpoaco.pictures.values import Array, Index, Values
from cpoaco.pictures.wording import Wording

# A browser is slow on a larger table, and nobody reads it.
MOST_CELLS = 10_000


class Entry(NamedTuple):
    text: str
    tip: str = ""
    is_changed: bool = False
    hue: int | None = None

    @classmethod
    def of(cls, wording: Wording, array: Array, index: Index) -> "Entry":
        shown, line = wording.value(array, index), wording.line(array, index)
        return cls(shown, line, wording.is_changed(array, index))


class Row(NamedTuple):
    head: Entry
    entries: list[Entry]


class Table(NamedTuple):
    # The first is that of the rows' heads.
    heads: list[str]
    rows: list[Row]


class Listing(NamedTuple):
    names: list[str]
    table: Table
    remark: str = ""


def listings(values: Values, wording: Wording) -> Iterator[Listing]:
    """Single variables share a table, and so do arrays over the same set."""
    sharing: dict[object, list[Array]] = {}
    for array in sorted(values.variables, key=lambda variable: bool(variable.axes)):
        shared = (array.declared.axes, *map(tuple, array.axes))
        sharing.setdefault(shared if len(array.axes) < 2 else array.name, []).append(array)
    for arrays in sharing.values():
        first, names = arrays[0], [array.name for array in arrays]
        if not first.axes:
            rows = [
                Row(Entry(variable.name), [Entry.of(wording, variable, ())]) for variable in arrays
            ]
            yield Listing(names, Table(["variable", "value"], rows))
        elif len(first.entries) > MOST_CELLS:
            yield from (_abridged(wording, array) for array in arrays)
        elif len(first.axes) == 1:
            yield Listing(names, _columns(wording, arrays, list(first.by_index)))
        else:
            yield Listing(names, _matrix(wording, first))


def heading(array: Array, axes: slice) -> str:
    """The index sets that have names."""
    sets = array.declared.axes[axes]
    return ", ".join(name for name in sets if name.isidentifier() and name != "int")


def _columns(wording: Wording, arrays: Sequence[Array], listed: Sequence[Index]) -> Table:
    rows = [
        Row(
            Entry(wording.labels(arrays[0], at)), [Entry.of(wording, array, at) for array in arrays]
        )
        for at in listed
    ]
    return Table([heading(arrays[0], slice(None)), *(array.name for array in arrays)], rows)


def _matrix(wording: Wording, array: Array) -> Table:
    *leading, last = array.axes
    rows = [
        Row(
            Entry(wording.labels(array, row)), [Entry.of(wording, array, (*row, at)) for at in last]
        )
        for row in itertools.product(*leading)
    ]
    heads = [wording.label(array, len(leading), at) for at in last]
    return Table([heading(array, slice(-1)), *heads], rows)


def _abridged(wording: Wording, array: Array) -> Listing:
    listed = [index for index, entry in array.by_index.items() if entry]
    remark = f"Of its {len(array.entries)} entries, {len(listed)} are not 0, false or empty."
    if len(listed) > MOST_CELLS:
        remark += f" These are the first {MOST_CELLS} of them; `--json` prints all."
    return Listing([array.name], _columns(wording, [array], listed[:MOST_CELLS]), remark)
