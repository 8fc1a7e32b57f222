"""Spreadsheets as a model's data. Each becomes the text of a .dzn file."""

import difflib
import math
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cpoaco.compiling.copying import copied, inputs_of, with_data
from cpoaco.compiling.source import Source, as_typed, is_sheet, quoted
from cpoaco.errors import InputError
from cpoaco.sheets.assignments import Value, only_place, value_at
from cpoaco.sheets.cells import Cell, Fault, folded
from cpoaco.sheets.declarations import Declaration
from cpoaco.sheets.labels import identifier
from cpoaco.sheets.layout import Layout
from cpoaco.sheets.names import Names
from cpoaco.sheets.places import Column, Grid, Place, Single
from cpoaco.sheets.reading import read_sheets
from cpoaco.sheets.shapes import Model
from cpoaco.sheets.values import ABSENT, as_numbers

_TOTAL = re.compile(r"(?i)(?:grand )?(?:totals?|sum):?")


def copied_with_sheets(source: Source, seed: int = 0, whole: bool = True) -> Source:
    """As `copied`. Unless the data has to be `whole`, parameters may be missing."""
    copy = copied(replace(source, data={}), seed)
    inputs, paths = inputs_of(copy), list(dict.fromkeys(filter(is_sheet, source.files)))
    contents = {path: inputs.content(path) for path in paths}
    for path in paths:
        inputs.stand_in(path, "")
    reader = _Reader(Model(copy, source.data), contents)
    reader.read(whole)
    for path in paths:
        inputs.stand_in(path, "".join(reader.items[path]))
    return replace(with_data(copy, source.data), notes=tuple(reader.notes))


class _Reader:
    def __init__(self, model: Model, contents: Mapping[Path, bytes]) -> None:
        self._model = model
        self._names = names = Names(model.declarations, variables=False)
        sheets = [
            sheet
            for path, content in contents.items()
            for sheet in read_sheets(path, content, lambda text: bool(names.matching(text)))
        ]
        self._layout = Layout(names, sheets)
        self._places = [place for places in self._layout.places.values() for place in places]
        self.items: dict[Path, list[str]] = {path: [] for path in contents}
        self.notes: list[str] = []
        # The columns without a name of the model that have turned out to hold labels.
        self._label_columns: set[tuple[Any, int]] = set()

    def read(self, whole: bool) -> None:
        model, declarations = self._model, self._names.declarations
        for path in self.items:
            if all(place.at.sheet.path != path for place in self._places):
                raise InputError(
                    f"{path}: no sheet, header or row has the name of a parameter of {model.name}; "
                    "`cpoaco template` writes a workbook that does"
                )
        waiting = {}
        for name, declared in declarations.items():
            if declared.is_enum and name not in model.given:
                self._read_enum(declared)
            elif place := self._place_of(declared, whole):
                waiting[name] = place
        if whole:
            self._require_all(waiting)
        # An index set or a domain may depend on other parameters, and those come first.
        while ready := [p for p in waiting.values() if not model.missing_for(p.declared)]:
            shapes = model.shapes([place.declared for place in ready])
            for place in ready:
                del waiting[place.declared.name]
                try:
                    value = value_at(place, shapes[place.declared.name])
                except InputError as error:
                    self._give_up(place, error, whole)
                else:
                    self._add(place.declared, place.at, _expression(place.declared, value))
        for name, place in waiting.items():
            lacking = ", ".join(sorted(model.missing_for(place.declared)))
            self._give_up(place, place.at.error(f"{name} cannot be read without {lacking}"), whole)
        self._note_unread()

    def _give_up(self, place: Place, error: InputError, whole: bool) -> None:
        """A template that is half filled still gives the labels for the next one."""
        if whole:
            raise error
        if not place.is_blank:
            self.notes.append(f"{place.declared.name} is left empty: {error}")

    def _add(self, declared: Declaration, at: Cell, expression: str) -> None:
        item = f"{quoted(declared.name)} = {expression};\n"
        self.items[at.sheet.path].append(item)
        self._model.take(str(at.sheet.path), item)

    def _place_of(self, declared: Declaration, whole: bool) -> Place | None:
        name, places = declared.name, self._layout.places.get(declared.name, [])
        # A name with nothing beside it, as a template has, gives way to any other place.
        blank = [place for place in places if isinstance(place, Single) and place.is_blank]
        places = [place for place in places if not any(place is other for other in blank)]
        if name in self._names.index_sets:
            # Its columns label rows, and give its members only if nothing else does.
            columns = [place for place in places if isinstance(place, Column) and place.filled]
            places = [place for place in places if not isinstance(place, Column)]
            if not places and name not in self._model.given:
                places = [*_longest(columns)]
        if name in self._model.given:
            if places:
                other = self._model.given[name]
                raise places[0].at.error(f"{name} is given twice: also in {other}")
            return None
        if places:
            return only_place(places)
        if blank and (whole or declared.is_set):
            return blank[0]
        return None

    def _read_enum(self, declared: Declaration) -> None:
        name = declared.name
        places = self._layout.places.get(name, [])
        columns = [place for place in places if isinstance(place, Column)]
        if singles := [place for place in places if isinstance(place, Single)]:
            at = only_place([*singles]).at
            texts = [text.strip() for text in at.text.strip("{}").split(",")]
            cells = [at._replace(content=text) for text in texts if text]
        elif longest := _longest([column for column in columns if column.filled]):
            at, cells = longest[0].at, longest[0].filled
            if not longest[0].table.header:
                self.notes.append(f"{at}: with no header {name}, '{at.text}' is its first member")
            if set(longest[0].table.named) == {name}:
                _refuse_duplicates(name, cells)
        elif cells := self._labels_of(name):
            at = cells[0]
            self._label_columns.add((at.sheet, at.column))
            self.notes.append(f"{at}: with no header {name}, '{at.text}' is its first member")
        elif columns:
            at = columns[0].at
        else:
            return
        _refuse_total(name, cells)
        taken, members = self._model.names(), []
        for text in dict.fromkeys(cell.text for cell in cells):
            members.append(identifier(text, taken))
            taken.add(as_typed(members[-1][1:-1]))
        self._add(declared, at, f"{{{', '.join(members)}}}")

    def _labels_of(self, enum: str) -> list[Cell]:
        """The labels of the first array over the enum."""
        for place in self._places:
            if isinstance(place, Column | Grid) and enum in place.declared.axes:
                cells = place.labels(place.declared.axes.index(enum))
                if cells := [cell for cell in cells if not cell.is_empty]:
                    return cells
        return []

    def _require_all(self, found: Mapping[str, Place]) -> None:
        missing = [
            name
            for name, declared in self._names.declarations.items()
            if name not in found and name not in self._model.given
            if not declared.is_optional or declared.axes
        ]
        if not missing:
            return
        strays = {str(sheet): sheet.title for sheet in self._layout.unread}
        strays |= {str(cell): str(cell.content) for cell in self._layout.unknown}
        by_text = {folded(text): place for place, text in strays.items()}
        for name in missing:
            if near := difflib.get_close_matches(folded(name), by_text, n=1, cutoff=0.7):
                place = by_text[near[0]]
                raise InputError(f"{place}: nothing gives {name}; is '{strays[place]}' meant to?")
        files = ", ".join(map(str, self.items))
        self._note_unread()
        cause = f"{files}: no sheet, column or row gives {', '.join(missing)}"
        raise InputError("\n  ".join([cause, *self.notes]))

    def _note_unread(self) -> None:
        for sheet in self._layout.unread:
            self.notes.append(f"{sheet} is not read, as it has no name of a parameter")
        tables = [place.table for place in self._places if isinstance(place, Column)]
        # The first column of a table holds its labels, whatever its header says.
        firsts = {table.header.first for table in tables if table.header}
        unread: dict[str, list[str]] = {}
        grids = [place for place in self._places if isinstance(place, Grid)]
        for cell in (cell for grid in grids for cell in grid.remarks):
            self.notes.append(f"{cell}: the column '{cell.text}' is not read, as that is no label")
        for cell in self._layout.unknown:
            is_used = cell in firsts or (cell.sheet, cell.column) in self._label_columns
            if not (is_used or isinstance(cell.content, Fault)):
                unread.setdefault(str(cell.sheet), []).append(f"'{cell.text}' ({cell.address})")
        for sheet_name, headers in unread.items():
            self.notes.append(f"{sheet_name}: the model has no parameter {', '.join(headers)}")


def _longest(columns: list[Column]) -> list[Column]:
    """The column that lists a set: that on its own sheet, or else the one with most members."""

    def rank(column: Column) -> tuple[bool, int]:
        is_own = folded(column.at.sheet.title) == folded(column.declared.name)
        return is_own, len({cell.text for cell in column.filled})

    return [max(columns, key=rank)] if columns else []


def _refuse_duplicates(name: str, cells: list[Cell]) -> None:
    first: dict[str, Cell] = {}
    for cell in cells:
        if (earlier := first.setdefault(cell.text, cell)) is not cell:
            raise cell.error(f"{name} has '{cell.text}' twice: also in {earlier.address}")


def _refuse_total(name: str, cells: list[Cell]) -> None:
    """Where the rows define an enum, a last row of sums would pass for a member."""
    if len(cells) < 2 or not _TOTAL.fullmatch(cells[-1].text):
        return
    numbers = {cell.row for cell in cells}
    *rows, last = (row for row in cells[-1].sheet.rows if row.number in numbers)
    for column in last.contents:
        total, *parts = (as_numbers(row[column].text) for row in [last, *rows])
        for mark, number in total.items():
            if math.isclose(number, sum(part.get(mark, 0) for part in parts)):
                raise cells[-1].error(f"this row adds up the others, and is no {name}; delete it")


def _expression(declared: Declaration, value: Value) -> str:
    if not declared.axes:
        return value.entries[0]
    entries = f"[{', '.join(value.entries)}]"
    if set(value.entries) == {ABSENT}:
        # MiniZinc 2.6 finds no type for an array in which all is absent.
        typed = f"opt {declared.domain}: cpoaco_absent = <>"
        entries = f"let {{{typed}}} in [cpoaco_absent | cpoaco_at in 1..{len(value.entries)}]"
    axes = [axis or labels.name for axis, labels in zip(declared.axes, value.axes, strict=True)]
    return f"array{len(axes)}d({', '.join(axes)}, {entries})"
