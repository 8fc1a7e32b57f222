"""A plan from a workbook or from CSV files, as a solution to start from."""

from pathlib import Path

from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start
from cpoaco.errors import InputError
from cpoaco.files import read_bytes
from cpoaco.sheets.assignments import only_place, value_at
from cpoaco.sheets.layout import Layout
from cpoaco.sheets.names import Names
from cpoaco.sheets.plan import summary_title
from cpoaco.sheets.reading import read_sheets
from cpoaco.sheets.shapes import Model


def read_plan(path: Path, source: Source) -> Start:
    """The path may be a folder of CSV files."""
    model = Model(source)
    names = Names(model.declarations, variables=True)
    sheets = [
        sheet
        for file in (sorted(path.glob("*.[cC][sS][vV]")) if path.is_dir() else [path])
        for sheet in read_sheets(file, read_bytes(file), lambda text: bool(names.matching(text)))
        # Its row "objective" is not the variable of that name.
        if sheet.title != summary_title(names)
    ]
    places = [
        only_place(found)
        for found in Layout(names, sheets).places.values()
        if found[0].declared.is_variable
    ]
    if not places:
        raise InputError(f"{path}: no sheet or column has the name of a variable of {model.name}")
    for place in places:
        if lacking := ", ".join(sorted(model.missing_for(place.declared))):
            raise place.at.error(f"{place.declared.name} cannot be read without {lacking}")
    shapes, values = model.shapes([place.declared for place in places]), {}
    for place in places:
        entries, axes = value_at(place, shapes[place.declared.name])
        expression = f"[{', '.join(entries)}]" if axes else entries[0]
        values[place.declared.name] = expression, [len(axis) for axis in axes]
    return Start(str(path), values)
