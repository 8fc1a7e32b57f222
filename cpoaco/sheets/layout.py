"""Finding where in the sheets each of the model's names stands."""

from collections.abc import Iterable

from cpoaco.errors import InputError
from cpoaco.sheets.cells import Cell, Fault, Row, Sheet
from cpoaco.sheets.declarations import Declaration
from cpoaco.sheets.names import Names
from cpoaco.sheets.places import Column, Grid, Place, Single, Table, refuse_further_number
from cpoaco.sheets.values import as_numbers

# No title above a header takes so many rows.
_DEEPEST_HEADER = 20


class Layout:
    def __init__(self, names: Names, sheets: Iterable[Sheet]) -> None:
        self._names = names
        self.places: dict[str, list[Place]] = {}
        # Sheets in which nothing was found; headers and names that the model does not have.
        self.unread: list[Sheet] = []
        self.unknown: list[Cell] = []
        for sheet in sheets:
            found = self._places_in(sheet) if sheet.rows else []
            for place in found:
                self.places.setdefault(place.declared.name, []).append(place)
            if not found:
                self.unread.append(sheet)

    def _places_in(self, sheet: Sheet) -> list[Place]:
        titled = [self._names.declarations[name] for name in self._names.of_title(sheet.title)]
        arrays = [declared for declared in titled if declared.axes]
        if arrays and not self._is_table(grid := Grid(arrays[0], sheet)):
            if len(arrays) > 1:
                either = " or ".join(declared.name for declared in arrays)
                raise InputError(f"{sheet}: it may be {either}; spell its name as in the model")
            return [grid]
        if found := self._names_apart_from_values(sheet) or self._scan(sheet):
            return found
        return self._bare(sheet, titled[0]) if len(titled) == 1 else []

    def _names_apart_from_values(self, sheet: Sheet) -> list[Place]:
        """Under the headers "name" and "value", the two need not stand side by side."""
        header = {str(cell.content).casefold(): cell.column for cell in sheet.rows[0].cells}
        name, value = header.get("name"), header.get("value")
        if name is None or value is None or value == name + 1:
            return []
        found = ((self._names.declared_in(row[name]), row[value]) for row in sheet.rows[1:])
        return [
            Single(declared, cell) for declared, cell in found if declared and not declared.axes
        ]

    def _is_table(self, grid: Grid) -> bool:
        """Whether a sheet with an array's name has a header with the names of arrays as well."""
        titled, depth = grid.declared.name, len(grid.declared.axes)
        rows = [row for row in grid.sheet.rows[:_DEEPEST_HEADER] if len(row) > 1]
        for row in rows:
            cells = [cell for cell in row.cells if cell.column >= grid.left + depth]
            for name in (name for cell in cells for name in self._names.in_cell(cell)):
                is_sibling = depth == 1 and len(self._names.declarations[name].axes) == 1
                # Further down, another array's name is rather a member of an enum.
                if name == titled or (is_sibling and row is rows[0]):
                    return True
        headed = any(titled in self._names.in_cell(row.first) for row in grid.sheet.rows)
        return headed and (all(len(row) == 1 for row in grid.sheet.rows) or _may_be_split(grid))

    def _bare(self, sheet: Sheet, declared: Declaration) -> list[Place]:
        """A sheet that has a name only as its title: one value, or the members of a set."""
        cells = [cell for row in sheet.rows for cell in row.cells]
        if not declared.is_collection:
            is_one = len(cells) == 1 or (len(cells) == 2 and not as_numbers(cells[0].text))
            return [Single(declared, cells[-1])] if is_one else []
        if len({cell.column for cell in cells}) > 1:
            return []
        table = Table(Row(sheet, 0, {}), {declared.name: cells[0].column}, [], sheet.rows)
        return [Column(declared, table, cells[0])]

    def _scan(self, sheet: Sheet) -> list[Place]:
        """Rows of a name and a value, and tables, in any order."""
        places: list[Place] = []
        table: Table | None = None
        skipped = []
        for at, row in enumerate(sheet.rows):
            below = sheet.rows[at + 1] if at + 1 < len(sheet.rows) else None
            if table and self._continues(table, row, sheet.rows[at - 1]):
                if row.contents != table.header.contents:
                    table.rows.append(row)
                    self._refuse_strays(table, row)
            elif self._is_title(row, below):
                continue
            elif single := self._single(row, below):
                places.append(single)
                table = None
            elif any(map(self._names.in_cell, row.cells)):
                table, columns = self._table(row, below)
                places += columns
            else:
                skipped.append(row)
        if any(isinstance(place, Single) for place in places):
            self.unknown += [row.first for row in skipped if _is_name_and_number(row)]
        return places

    def _continues(self, table: Table, row: Row, above: Row) -> bool:
        """Only a row with one of the model's names, spelled exactly, can end a table."""
        if row.contents == table.header.contents:
            return True
        names = self._names.declarations
        if row.number == above.number + 1:
            return True
        first = names.get(str(row.first.content))
        others = [names.get(str(cell.content)) for cell in row.cells[1:]]
        return not (first or any(declared and declared.axes for declared in others))

    def _is_title(self, row: Row, below: Row | None) -> bool:
        """Such as "Staff" above the header of a table."""
        if len(row) > 1 or below is None or not (named := self._names.in_cell(row.first)):
            return False
        under = [name for cell in below.cells for name in self._names.in_cell(cell)]
        declared = self._names.declarations[named[0]]
        may_be_empty = named[0] not in self._names.index_sets and not declared.axes
        return bool(under) and (named[0] in under or not may_be_empty)

    def _single(self, row: Row, below: Row | None) -> Single | None:
        """A name with its value beside it, unless the row is a header with values below."""
        if not (found := self._names.in_cell(row.first)):
            return None
        if any(self._names.declarations[name].axes for name in found):
            return None
        value, rest = row[row.first.column + 1], row[row.first.column + 2]
        heads = [self._names.declarations[n] for c in row.cells[1:] for n in self._names.in_cell(c)]
        declared = self._names.declared_in(row.first)
        assert declared
        if declared.is_enum and not (len(row) == 2 and "," in value.text):
            return None
        if any(head.axes for head in heads):
            return None
        is_followed = below is not None and not self._names.in_cell(below.first)
        if is_followed and (heads or len(row) == 1):
            return None
        refuse_further_number(declared, rest)
        if declared.is_set and not rest.is_empty and not rest.text.endswith(declared.written):
            raise rest.error(f"the members of {declared.name} belong in one cell, or in a column")
        return Single(declared, value)

    def _table(self, header: Row, below: Row | None) -> tuple[Table, list[Place]]:
        table, columns = Table(header, {}, []), []
        # A column of labels may have no header.
        if below and below.first.column < header.first.column:
            table.spare += range(below.first.column, header.first.column)
        for cell in header.cells:
            declared = self._names.declared_in(cell)
            if declared is None or declared.name in self._names.index_sets:
                table.spare.append(cell.column)
            if declared is None:
                self.unknown.append(cell)
                continue
            if declared.name in table.named and declared.name not in self._names.index_sets:
                raise cell.error(f"{declared.name} has two columns")
            table.named.setdefault(declared.name, cell.column)
            columns.append(Column(declared, table, cell))
        return table, [*columns]

    def _refuse_strays(self, table: Table, row: Row) -> None:
        """In a CSV file, a number beyond the header shows that a cell has been split."""
        last = max(table.header.contents)
        if row.sheet.delimiter and as_numbers(row[last + 1].text):
            raise row[last + 1].error(
                f"its column has no header; a value with '{row.sheet.delimiter}' needs quotes"
            )


def _may_be_split(grid: Grid) -> bool:
    """Under a lone header, the line `1,5` of a CSV file may be one float, and no label with one."""
    first, *rows = grid.sheet.rows
    if grid.sheet.delimiter != "," or grid.declared.domain != "float" or len(first) > 1:
        return False
    return all(len(row) <= 2 and all(cell.text.isdecimal() for cell in row.cells) for row in rows)


def _is_name_and_number(row: Row) -> bool:
    value = row[row.first.column + 1]
    return not isinstance(value.content, Fault) and bool(as_numbers(value.text))
