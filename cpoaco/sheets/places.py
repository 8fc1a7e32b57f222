"""The places where a parameter can stand: beside its name, in a table's column, or in a grid."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cpoaco.sheets.cells import Cell, Row, Sheet, folded
from cpoaco.sheets.declarations import Declaration
from cpoaco.sheets.labels import Labels
from cpoaco.sheets.values import as_numbers

Axes = Sequence[Labels | None]


class Entry(NamedTuple):
    # One for each dimension, or none if the entries count in their order.
    labels: Sequence[Cell]
    value: Cell


@dataclass
class Single:
    """One cell."""

    declared: Declaration
    at: Cell

    @property
    def is_blank(self) -> bool:
        return self.at.is_empty


@dataclass
class Table:
    header: Row
    # The columns that are headed by one of the model's names.
    named: dict[str, int]
    # Those that may hold labels, from left to right: all that are no parameter's values.
    spare: list[int]
    rows: list[Row] = field(default_factory=list)

    def filled(self, column: int) -> list[Cell]:
        return [row[column] for row in self.rows if column in row.contents]

    def count_in(self, column: int, labels: Labels) -> int:
        """How many of the labels the column has."""
        return len({labels.position(cell.text) for cell in self.filled(column)} - {None})


@dataclass
class Column:
    declared: Declaration
    table: Table
    at: Cell

    @property
    def filled(self) -> list[Cell]:
        return self.table.filled(self.at.column)

    @property
    def is_blank(self) -> bool:
        return not self.filled

    def labels(self, dimension: int) -> list[Cell]:
        """What seems to label it, while the index sets are not known."""
        unnamed = [c for c in self.table.spare if c not in self.table.named.values()]
        before = [a for a in self.declared.axes[:dimension] if a not in self.table.named]
        return self.table.filled(unnamed[len(before)]) if len(before) < len(unnamed) else []

    def entries(self, axes: Axes) -> list[Entry]:
        columns = self._label_columns(axes)
        return [Entry([row[c] for c in columns], row[self.at.column]) for row in self.table.rows]

    def _label_columns(self, axes: Axes) -> list[int]:
        table, names = self.table, [(axis or "").strip("'") for axis in self.declared.axes]
        named = [table.named.get(name) if names.count(name) == 1 else None for name in names]
        spare = [column for column in table.spare if column not in named]
        if named == [None] and (axes[0] is None or axes[0].are_numbers):
            return [table.spare[0]] if self._starts_with_indices(axes[0]) else []
        columns = []
        for name, labels, column in zip(names, axes, named, strict=True):
            if column is None:
                if not spare:
                    wanted = f"a column with the labels of {name or 'each index'}"
                    raise self.at.error(f"{self.declared.name} needs {wanted}")
                column = next((c for c in spare if labels and table.count_in(c, labels)), spare[0])
                spare.remove(column)
            columns.append(column)
        return columns

    def _starts_with_indices(self, labels: Labels | None) -> bool:
        """Whether the first column numbers the rows. One with names or other numbers does not."""
        table = self.table
        if not table.spare or table.spare[0] > min(table.named.values()):
            return False
        if labels is None:
            return table.header[table.spare[0]].text.lower() == "index"
        return 2 * table.count_in(table.spare[0], labels) > min(len(labels), len(table.rows))


@dataclass
class Grid:
    """A whole sheet: labels in a column for each dimension, but for the last of several."""

    declared: Declaration
    sheet: Sheet
    # The headers of the columns that have turned out to hold remarks.
    remarks: list[Cell] = field(default_factory=list)

    @property
    def at(self) -> Cell:
        return self.sheet.rows[0].first

    @property
    def is_blank(self) -> bool:
        return all(len(row) < len(self.declared.axes) for row in self.sheet.rows[1:])

    @cached_property
    def left(self) -> int:
        """A title above the grid may start further left."""
        rows = [row for row in self.sheet.rows if len(row) > 1] or self.sheet.rows
        return min(row.first.column for row in rows)

    def labels(self, dimension: int) -> list[Cell]:
        """What seems to label it, while the index sets are not known."""
        entries = self.entries([None] * len(self.declared.axes))
        return list(dict.fromkeys(entry.labels[dimension] for entry in entries))

    def entries(self, axes: Axes) -> list[Entry]:
        return self._listed(axes[0]) if len(axes) == 1 else self._crossed(axes)

    def _listed(self, labels: Labels | None) -> list[Entry]:
        def is_entry(row: Row) -> bool:
            label, value = row[self.left], row[self.left + 1]
            if label.is_empty or label.text.casefold() == str(self.declared.axes[0]).casefold():
                return False
            if as_numbers(value.text):
                return True
            if labels is not None:
                return labels.position(label.text) is not None
            # Above numbers, a word is a header. With sets and absent values, a title is unsure.
            if value.is_empty:
                return self.declared.is_set or self.declared.is_optional
            return not any(as_numbers(below[self.left + 1].text) for below in self.sheet.rows)

        rows = self.sheet.rows
        rows = rows[next((at for at, row in enumerate(rows) if is_entry(row)), 0) :]
        for row in rows:
            refuse_further_number(self.declared, row[self.left + 2])
        return [Entry([row[self.left]], row[self.left + 1]) for row in rows]

    def _crossed(self, axes: Axes) -> list[Entry]:
        rows, depth = self.sheet.rows, len(axes) - 1
        start = self.left + depth
        widths = [sum(column >= start for column in row.contents) for row in rows]
        # A title is far narrower than the header.
        widest = max(widths)
        top = next((at for at, width in enumerate(widths) if 2 * width > widest), 0)
        header, entries = rows[top], []
        down = self._label_columns(header, depth)
        across = [cell for cell in header.cells if cell.column >= self.left]
        across = [cell for cell in across if cell.column not in down]
        self.remarks = [cell for cell in across if self._is_remark(cell, rows[top + 1 :], axes[-1])]
        across = [cell for cell in across if cell not in self.remarks] or across
        above = [header[column]._replace(content=None) for column in down]
        for row in rows[top + 1 :]:
            if row.contents == header.contents and not as_numbers(header[down[0]].text):
                continue
            for column in row.contents.keys() - header.contents.keys():
                if column >= start:
                    raise row[column].error(f"its column has no label in row {header.number}")
            labels = [row[column] for column in down]
            # An outer label may stand only in the first of its rows, as in a merged cell.
            for at in range(depth - 1):
                if labels[at].is_empty and not above[at].is_empty:
                    labels[at] = above[at]
            entries += [Entry((*labels, label), row[label.column]) for label in across]
            above = labels
        return entries

    def _label_columns(self, header: Row, depth: int) -> list[int]:
        """The first ones, unless the header names their index sets in another order."""
        columns = {folded(cell.text): cell.column for cell in reversed(header.cells)}
        named = {columns.get(folded(axis or "")): None for axis in self.declared.axes[:depth]}
        found = [column for column in named if column is not None]
        is_named = len(found) == depth and self.left in header.contents
        return found if is_named else [*range(self.left, self.left + depth)]

    def _is_remark(self, head: Cell, rows: Sequence[Row], labels: Labels | None) -> bool:
        """Whether a column cannot be one of the array's, not even with a misspelt label."""
        if labels is None or labels.position(head.text) is not None or as_numbers(head.text):
            return False
        if labels.are_numbers:
            return True
        is_numeric = self.declared.domain in ("int", "float")
        return is_numeric and not any(as_numbers(row[head.column].text) for row in rows)


Place = Single | Column | Grid


def refuse_further_number(declared: Declaration, cell: Cell) -> None:
    """A remark may follow a value. A number there is rather a part of it, as in `limit,3,5`."""
    if as_numbers(cell.text):
        raise cell.error(f"{declared.name} takes one cell here, and {cell.text} is in a second")
