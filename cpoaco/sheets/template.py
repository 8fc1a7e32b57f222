"""A workbook with a place for each parameter of a model, filled as far as the data goes."""

from pathlib import Path

from cpoaco.compiling.source import Source
from cpoaco.errors import InputError
from cpoaco.sheets.declarations import Declaration
from cpoaco.sheets.names import Names, titles
from cpoaco.sheets.shapes import Model, Shape
from cpoaco.sheets.writing import Page, Written, axis_name, cells_of, grid, shown, write_workbook

_SINGLES = "parameters"


def write_template(source: Source, path: Path) -> list[str]:
    """Returns notes on what it has left out."""
    model = Model(source)
    names = Names(model.declarations, variables=False)
    wanted = [
        declared
        for declared in names.declarations.values()
        if declared.name not in model.own_values
    ]
    parameters = [declared for declared in wanted if declared.domain or declared.is_enum]
    if not parameters:
        raise InputError(f"{source.model}: it has no parameter that a sheet could give")
    shapes = model.shapes(parameters, values=True)

    singles = Page([["name", "value", "type"]])
    # By the name of the index set.
    tables: dict[str, Page] = {}
    grids: dict[str, Page] = {}
    for declared in sorted(parameters, key=lambda declared: not declared.is_enum):
        shape, name = shapes[declared.name], declared.name
        if declared.is_enum:
            members = cells_of(declared, shape.values[0] if shape.values else [])
            tables[name] = Page([[name], *([member] for member in members)])
            continue
        cells = cells_of(declared, shape.values or [])
        if not declared.axes:
            singles.rows.append([name, *(cells or [None]), declared.written])
        elif len(declared.axes) == 1:
            _add_column(tables, declared, shape, cells)
        else:
            grids[name] = grid(declared, shape.axes, cells)

    # A table that had the title of an array would pass for that.
    reserved = [name for name, declared in names.declarations.items() if len(declared.axes) > 1]
    keys = {name: f"{name} table" if name in reserved else name for name in [_SINGLES, *tables]}
    title_of = titles([*names.titled, *keys.values()])
    pages = {title_of[keys[_SINGLES]]: singles} if singles.rows[1:] else {}
    pages |= {title_of[keys[name]]: page for name, page in tables.items()}
    write_workbook(path, pages | {title_of[name]: page for name, page in grids.items()})
    return [
        f"{declared.name} is left out, as no sheet can give its type; give it as .dzn or .json"
        for declared in wanted
        if declared not in parameters
    ]


def _add_column(
    tables: dict[str, Page], declared: Declaration, shape: Shape, cells: list[Written]
) -> None:
    axis = axis_name(declared, 0)
    # Arrays that leave their index sets to the data may differ in length.
    key = axis if declared.axes[0] else declared.name
    labels = shown(shape.axes[0])
    rows = tables.setdefault(key, Page([[axis], *([label] for label in labels)])).rows
    rows[0].append(declared.name)
    for row, cell in zip(rows[1:], cells or [None] * (len(rows) - 1), strict=True):
        row.append(cell)
