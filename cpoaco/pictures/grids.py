"""Rosters, timetables and assignments, as coloured grids and as groups."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from cpoaco.pictures.tables import MOST_CELLS, Entry, Row, Table, heading
from cpoaco.pictures.values import Array, Index, Values, same_index_set
from cpoaco.pictures.wording import Wording, counted, hue, is_integer, text

# More colours than this cannot be told apart, and such numbers are mostly amounts.
_MOST_COLOURS = 24
# A month of days fits a page if no cell is wider than this many letters.
_WIDEST_CELL, _MOST_WIDE_COLUMNS = 2, 10
# A value that fills this share of a grid, and more than any other, gets no colour.
_BACKGROUND_SHARE = 0.35


@dataclass
class Grid:
    kind: ClassVar[str] = "grid"
    title: str
    caption: str
    shown: set[str]
    table: Table
    # Each colour's text in a cell, with its full name as the tip.
    legend: list[Entry]


class Group(NamedTuple):
    label: str
    summary: str
    hue: int
    members: list[Entry]


@dataclass
class Groups:
    kind: ClassVar[str] = "groups"
    title: str
    caption: str
    shown: set[str]
    groups: list[Group]


def grid_pictures(values: Values, wording: Wording, shown: set[str]) -> Iterator[Grid | Groups]:
    """Of the decisions that no other picture shows."""
    arrays = [array for array in values.variables if _needs_picture(array, shown)]
    drawer = _Drawer(values, wording)
    choices = [array for array in arrays if len(array.axes) == 1 and drawer.is_choice(array)]
    for one, other in itertools.combinations(choices, 2):
        if one in arrays and other in arrays and (timetable := drawer.timetable(one, other)):
            arrays = [array for array in arrays if array not in (one, other)]
            yield timetable
    for array in sorted(
        arrays, key=lambda variable: variable.is_binary and len(variable.axes) == 1
    ):
        if array in choices:
            yield drawer.by_value(array)
        elif picture := drawer.by_shape(array):
            yield picture


def _needs_picture(array: Array, shown: set[str]) -> bool:
    if not (array.axes and array.present) or array.name in shown:
        return False
    if array.declared.is_defined and not array.is_enum:
        return False
    # Beside routes or tasks, a square of 0 and 1 only says which of two comes first.
    is_square = len(array.axes) > 1 and same_index_set(*array.axes[:2])
    return not (shown and array.is_binary and is_square)


class _Drawer:
    def __init__(self, values: Values, wording: Wording) -> None:
        self._values, self._wording = values, wording

    def is_choice(self, array: Array) -> bool:
        """Whether its values are things, such as rooms, and not amounts."""
        if array.is_enum:
            return True
        if not array.is_discrete or len(set(array.present)) == len(array.entries):
            return False
        outline, entry = self._values.outline, array.declared.entry
        parents = [use.parent.node for use in outline.uses(array.name) if use.parent]
        return (
            entry.startswith("1..")
            or any(
                entry in declared.axes for declared in outline.declared.values() if entry != "int"
            )
            or any(parent.kind == "access" or parent.operator in ("!=", "in") for parent in parents)
        ) and entry not in ("bool", "0..1")

    def by_value(self, array: Array) -> Groups:
        caption = f"The entries of `{array.name}`, grouped by their values."
        return self._groups(array, caption, array.declared.entry, self._items_by_value(array))

    def _items_by_value(self, array: Array) -> dict[Any, list[Entry]]:
        items, alike = defaultdict(list), self._values.alike(array)
        for index, value in array.by_index.items():
            items[value].append(self._item(alike, index))
        return items

    def by_shape(self, array: Array) -> Grid | Groups | None:
        if len(array.axes) == 1:
            if isinstance(array.present[0], tuple):
                return self._sets(array)
            return self._chosen(array) if array.is_binary else None
        axis = _choice_axis(array) if array.is_binary else None
        if axis is not None and len(array.axes) == 2:
            return self._chosen_by_row(array, axis)
        if axis is not None and len(array.axes) == 3:
            return self._chosen_by_cell(array, axis)
        if len(array.axes) > 2 or not array.is_discrete or len(array.entries) > MOST_CELLS:
            return None
        count = len(set(array.present))
        is_few = count <= min(_MOST_COLOURS, len(array.entries) / 2)
        are_codes = self.is_choice(array) or max(array.present) < _MOST_COLOURS
        if array.is_enum or array.is_binary or (is_few and are_codes):
            return self._roster(array)
        return None

    def timetable(self, one: Array, other: Array) -> Grid | None:
        """Two choices for each thing, where no two things have both alike: a room and a period."""
        pairs = list(zip(one.entries, other.entries, strict=False))
        if not one.has_axes_of(other) or None in (*one.entries, *other.entries):
            return None
        down, across = sorted((one, other), key=lambda array: len(set(array.entries)))
        rows, columns = _spanned(down.entries), _spanned(across.entries)
        if len(set(pairs)) < len(pairs) or len(rows) * len(columns) > MOST_CELLS:
            return None
        wording, alike = self._wording, self._values.alike(one)
        kinds = [
            array for array in alike if not array.declared.is_variable and self.is_choice(array)
        ]
        colours = kinds[0] if kinds else down
        hues = _hues(colours.present)
        cells = {
            (down[at], across[at]): self._item(alike, at)._replace(hue=hues.get(colours[at]))
            for at in one.by_index
        }
        table = Table(
            [down.name, *(wording.member(across.declared.entry, column) for column in columns)],
            [
                Row(
                    Entry(wording.member(down.declared.entry, row)),
                    [cells.get((row, column), Entry("")) for column in columns],
                )
                for row in rows
            ],
        )
        caption = f"`{down.name}` down and `{across.name}` across, coloured by `{colours.name}`."
        return Grid(f"{down.name} and {across.name}", caption, {one.name, other.name}, table, [])

    def _item(self, alike: Sequence[Array], index: Index) -> Entry:
        wording = self._wording
        is_changed = any(wording.is_changed(array, index) for array in alike)
        return Entry(wording.labels(alike[0], index), wording.tip(alike, index), is_changed)

    def _groups(
        self, array: Array, caption: str, written_set: str, members: Mapping[Any, list[Entry]]
    ) -> Groups:
        things = sorted(member for member in members if member is not None)
        about = [
            total
            for total in self._wording.variables_over(written_set, things)
            if total is not array
        ]
        groups = []
        for number, thing in enumerate([*things, None] if None in members else things):
            facts = [
                f"{total.name} {self._wording.value(total, (thing,))}"
                for total in about
                if thing is not None and (thing,) in total.by_index
            ]
            label = "none" if thing is None else self._wording.member(written_set, thing)
            if label.isdigit() and written_set.isidentifier() and written_set != "int":
                label = f"{written_set} {label}"
            elif label.isdigit() and written_set == array.declared.entry and len(array.axes) == 1:
                label = f"{array.name} {label}"
            summary = ", ".join([counted(len(members[thing]), "item"), *facts])
            groups.append(Group(label, summary, hue(number), members[thing]))
        return Groups(array.name, caption, {array.name}, groups)

    def _sets(self, array: Array) -> Groups:
        members = {}
        for index, chosen in array.by_index.items():
            entry = Entry.of(self._wording, array, index)
            written = array.declared.entry.removeprefix("setof")
            members[index[0]] = [
                entry._replace(text=self._wording.member(written, member))
                for member in chosen or ()
            ]
        caption = f"The members of each set in `{array.name}`."
        return self._groups(array, caption, array.declared.axes[0], members)

    def _chosen(self, array: Array) -> Groups:
        members = self._items_by_value(array)
        groups = [
            Group(text(value), counted(len(members[value]), "item"), hue(number), members[value])
            for number, value in enumerate(sorted(set(array.present), reverse=True))
        ]
        caption = f"The entries of `{array.name}`, grouped by their values."
        return Groups(array.name, caption, {array.name}, groups)

    def _chosen_by_row(self, array: Array, axis: int) -> Groups:
        members: dict[int | None, list[Entry]] = defaultdict(list)
        chosen = {index[1 - axis]: index for index, is_set in array.by_index.items() if is_set}
        for item in array.axes[1 - axis]:
            index = chosen.get(item)
            entry = Entry.of(self._wording, array, index) if index else Entry("")
            label = self._wording.label(array, 1 - axis, item)
            members[index[axis] if index else None].append(entry._replace(text=label))
        side = "second" if axis else "first"
        caption = f"The entries of `{array.name}` that are set, grouped by their {side} index."
        return self._groups(array, caption, array.declared.axes[axis], members)

    def _chosen_by_cell(self, array: Array, axis: int) -> Grid | None:
        down, across = (other for other in range(3) if other != axis)
        if len(array.axes[down]) * len(array.axes[across]) > MOST_CELLS:
            return None
        names = {member: self._wording.label(array, axis, member) for member in array.axes[axis]}
        legend, cells = _legend(names, len(array.axes[across])), {}
        for index, is_set in array.by_index.items():
            entry, cell = Entry.of(self._wording, array, index), (index[down], index[across])
            if is_set:
                cells[cell] = entry._replace(
                    text=legend[index[axis]].text, hue=legend[index[axis]].hue
                )
            elif entry.is_changed:
                cells.setdefault(cell, entry._replace(text=""))
        caption = f"A cell has the index at which `{array.name}` is set, if there is one."
        return self._grid(array, caption, (down, across), cells, list(legend.values()))

    def _roster(self, array: Array) -> Grid:
        wording, alike = self._wording, self._values.alike(array)
        if array.is_binary:
            legend = {
                value: Entry("●", text(value), hue=hue(0)) for value in array.present if value
            }
        else:
            names = {
                value: wording.member(array.declared.entry, value)
                for value in sorted(array.present)
            }
            legend = _legend(names, len(array.axes[1]))
            # The others stand out against the commonest value, which in a roster is the day off.
            (commonest, count), *others = Counter(array.present).most_common()
            if others and count >= _BACKGROUND_SHARE * len(array.entries):
                legend[commonest] = legend[commonest]._replace(hue=None)
        cells = {
            (index[0], index[1]): legend.get(value, Entry(""))._replace(
                tip=wording.tip(alike, index), is_changed=wording.is_changed(array, index)
            )
            for index, value in array.by_index.items()
        }
        return self._grid(array, "", (0, 1), cells, list(legend.values()))

    def _grid(
        self,
        array: Array,
        caption: str,
        axes: tuple[int, int],
        cells: Mapping[tuple[int, int], Entry],
        legend: list[Entry],
    ) -> Grid:
        """With the variables about each row beside it, such as a person's hours."""
        wording, (down, across) = self._wording, axes
        totals = wording.variables_over(array.declared.axes[down], array.axes[down])
        rows = [
            Row(
                Entry(wording.label(array, down, row)),
                [cells.get((row, column), Entry("")) for column in array.axes[across]]
                + [Entry.of(wording, total, (row,)) for total in totals],
            )
            for row in array.axes[down]
        ]
        heads = [heading(array, slice(down, down + 1))]
        heads += [wording.label(array, across, column) for column in array.axes[across]]
        heads += [total.name for total in totals]
        if all(entry.text == entry.tip and entry.text.isdigit() for entry in legend):
            legend = []
        shown = {array.name, *(total.name for total in totals)}
        return Grid(array.name, caption, shown, Table(heads, rows), legend)


def _choice_axis(array: Array) -> int | None:
    """The axis along which at most one entry is set, as the shifts of `x[nurse, day, shift]`."""
    chosen = [index for index, is_set in array.by_index.items() if is_set]
    axes = [
        axis
        for axis in reversed(range(len(array.axes)))
        if len({index[:axis] + index[axis + 1 :] for index in chosen}) == len(chosen)
    ]
    if len(array.axes) == 3:
        return min(axes, key=lambda axis: len(array.axes[axis]), default=None)
    if not chosen:
        return None
    return max(axes, key=lambda axis: len(array.axes[axis]), default=None)


def _legend(names: Mapping[int, str], columns: int) -> dict[int, Entry]:
    """In a wide grid, each name is cut to the fewest letters that tell them all apart."""
    width = longest = max(map(len, names.values()))
    is_numbered = all(map(is_integer, names.values()))
    if columns > _MOST_WIDE_COLUMNS and longest > _WIDEST_CELL and not is_numbered:
        distinct = (
            n for n in range(1, longest) if len({name[:n] for name in names.values()}) == len(names)
        )
        width = next(distinct, longest)
    return {
        value: Entry(name[:width], name, hue=hue(number))
        for number, (value, name) in enumerate(names.items())
    }


def _hues(things: Iterable[int]) -> dict[int, int]:
    return {thing: hue(number) for number, thing in enumerate(sorted(set(things)))}


def _spanned(used: Sequence[int]) -> list[int]:
    """The values, with the free ones between them unless those are most."""
    things = sorted(set(used))
    whole = range(things[0], things[-1] + 1)
    return list(whole) if type(things[0]) is int and len(whole) <= 2 * len(things) else things
