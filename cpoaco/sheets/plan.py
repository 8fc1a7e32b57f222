"""A result as sheets: one for each variable of the solution, and a summary."""

import os
from pathlib import Path
from typing import Any

from cpoaco.compiling.source import Source, as_typed
from cpoaco.errors import InputError
from cpoaco.files import make_folder
from cpoaco.planning.reading import SolutionReader
from cpoaco.result import Result, relative_gap
from cpoaco.sheets.declarations import Declaration
from cpoaco.sheets.names import Names, titles
from cpoaco.sheets.shapes import Model, Shape
from cpoaco.sheets.writing import (
    Page,
    Written,
    axis_name,
    cells_of,
    grid,
    shown,
    write_csv,
    write_workbook,
    written,
)

_SUMMARY = "summary"


def write_plan_workbook(result: Result, reader: SolutionReader, path: Path) -> None:
    _keep_earlier_plan(result, path, path.exists())
    write_workbook(path, _pages(result, reader.source))


def write_plan_folder(result: Result, reader: SolutionReader, folder: Path) -> None:
    _keep_earlier_plan(result, folder, any(folder.glob("*.csv")))
    pages = {folder / f"{title}.csv": page for title, page in _pages(result, reader.source).items()}
    inputs = set(map(os.path.realpath, reader.source.files))
    for path in pages:
        if os.path.realpath(path) in inputs:
            raise InputError(f"{path}: the export would overwrite an input")
    make_folder(folder)
    for path, page in pages.items():
        write_csv(path, page)


def _keep_earlier_plan(result: Result, path: Path, exists: bool) -> None:
    """It may hold somebody's edits, as the start of this very run."""
    if result.solution is None and exists:
        raise InputError(f"{path} stays as it is: the result is {result.status}, and has no plan")


def summary_title(names: Names) -> str:
    taken = {title.casefold() for title in titles(names.titled).values()}
    return f"{_SUMMARY} of the run" if _SUMMARY in taken else _SUMMARY


def _pages(result: Result, source: Source) -> dict[str, Page]:
    model, solution = Model(source), result.solution or {}
    names = Names(model.declarations, variables=True)
    variables = [model.declarations[name] for name in solution if name in model.declarations]
    shapes = model.shapes([declared for declared in variables if declared.axes])
    title_of = titles([*names.titled, *solution])
    pages = {}
    for declared in variables:
        page = _page(declared, shapes.get(declared.name), solution[declared.name])
        pages[title_of[declared.name]] = page
    return pages | {summary_title(names): _summary(result, source)}


def _page(declared: Declaration, shape: Shape | None, value: Any) -> Page:
    values = [value]
    for _ in declared.axes:
        values = [entry for row in values for entry in row]
    cells = cells_of(declared, values)
    if shape is None:
        return Page([[declared.name, *cells]], label_rows=0)
    if len(declared.axes) > 1:
        return grid(declared, shape.axes, cells)
    rows = [[label, cell] for label, cell in zip(shown(shape.axes[0]), cells, strict=True)]
    return Page([[axis_name(declared, 0), declared.name], *rows])


def _summary(result: Result, source: Source) -> Page:
    objective, bound = result.objective, result.bound
    gap = None if objective is None or bound is None else 100 * relative_gap(objective, bound)
    facts: dict[str, Written] = {
        "status": str(result.status),
        "objective": objective,
        "bound": bound,
        "gap (%)": gap and round(gap, 2),
        "seconds": round(result.seconds, 1),
        "model": source.model.name,
        "data": ", ".join(path.name for path in source.files) or None,
        "changes": result.changes,
    }
    facts |= {f"objective {rank}": value for rank, value in enumerate(result.objectives or [], 1)}
    rows: list[list[Written]] = [[name, fact] for name, fact in facts.items() if fact is not None]
    if changed := result.stats.get("changed"):
        rows += [[], ["changed", "from", "to"]]
        for change in changed:
            index = ", ".join(as_typed(str(label)).strip() for label in change["index"])
            name = f"{change['variable']}[{index}]" if index else change["variable"]
            rows.append([name, written(change["from"]), written(change["to"])])
    return Page(rows, label_rows=0)
