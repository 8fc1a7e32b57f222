"""From the cells of a place to the value of a whole parameter or variable."""

from typing import NamedTuple

from cpoaco.sheets.arrays import ordered
from cpoaco.sheets.cells import Cell
from cpoaco.sheets.labels import Labels
from cpoaco.sheets.places import Column, Place, Single
from cpoaco.sheets.shapes import Domain, Shape
from cpoaco.sheets.values import TRUTHS, CellReader


class Value(NamedTuple):
    # Flat, as MiniZinc writes them. What is no array has one entry and no axes.
    entries: list[str]
    axes: list[Labels]


def value_at(place: Place, shape: Shape) -> Value:
    declared, domain = place.declared, shape.domain
    if domain is None:
        raise place.at.error(
            f"a sheet cannot give {declared.name}, as its type is {declared.written}; "
            "give it as .dzn or .json"
        )
    axes: list[Labels] = []
    if isinstance(place, Single):
        cells = [place.at]
    elif declared.axes:
        axes, cells = ordered(place, shape.axes)
    else:
        assert isinstance(place, Column)
        if declared.is_set:
            cells = _members(place, domain)
            return Value([CellReader(declared, domain, cells).set_of(cells)], [])
        cells = [_only_cell(place)]
    values = CellReader(declared, domain, cells)
    return Value([values.of(cell) for cell in cells], axes)


def only_place(places: list[Place]) -> Place:
    if len(places) > 1:
        name = places[0].declared.name
        raise places[1].at.error(f"{name} is given twice: also in {places[0].at}")
    return places[0]


def _only_cell(column: Column) -> Cell:
    """The value of what is no array. It may be repeated in each row."""
    cells = column.filled
    for cell in cells:
        if cell.text != cells[0].text:
            raise cell.error(
                f"{column.declared.name} is one value, but {cells[0].address} has another"
            )
    return cells[0] if cells else column.at._replace(row=column.at.row + 1, content=None)


def _members(column: Column, domain: Domain) -> list[Cell]:
    """A set's column lists its members, or marks their rows with yes and no."""
    cells, table = column.filled, column.table
    texts = [cell.text for cell in cells]
    label_column = table.named.get(domain.name, next(iter(table.spare), column.at.column))
    if label_column == column.at.column or not all(text.lower() in TRUTHS for text in texts):
        return cells
    if len(set(texts)) == len(texts) and all(_is_member(text, domain) for text in texts):
        return cells
    marked = [row for row in table.rows if TRUTHS.get(row[column.at.column].text.lower())]
    for row in marked:
        if row[label_column].is_empty:
            raise row[label_column].error(f"it is empty, but the row is in {column.declared.name}")
    return [row[label_column] for row in marked]


def _is_member(text: str, domain: Domain) -> bool:
    if domain.kind == "enum":
        return domain.members.position(text) is not None
    return text.isdecimal() and any(low <= int(text) <= high for low, high in domain.ranges)
