"""Values as rows of cells, and those as a workbook or as CSV files."""

import csv
import io
import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from cpoaco.errors import InputError
from cpoaco.files import write_atomically
from cpoaco.sheets.declarations import Declaration
from cpoaco.sheets.labels import Labels, label_of
from cpoaco.sheets.reading import FORMULA_STARTS

Written = str | int | float | bool | None

# What a sheet holds at most. It would round a longer number, so that is written as text.
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _MOST_DIGITS = 1_048_576, 16_384, 32_767, 15
# In characters.
_NARROWEST, _WIDEST = 6, 40


@dataclass
class Page:
    rows: list[list[Written]] = field(default_factory=list)
    # So many rows at the top and columns at the left hold labels.
    label_rows: int = 1
    label_columns: int = 1


def written(value: Any) -> Written:
    """The cell for a value in MiniZinc's JSON. A list stands for a set."""
    if isinstance(value, dict) and value.keys() == {"set"}:
        value = value["set"]
    if isinstance(value, list):
        return _set(value) or None
    if isinstance(value, dict):
        return label_of(value).shown
    return value


def _set(members: list[Any]) -> str:
    if all(type(member) is int for member in members):
        runs = itertools.groupby(enumerate(members), lambda pair: pair[1] - pair[0])
        members = [[member for _, member in run] for _, run in runs]
    parts = []
    for member in members:
        run = member if isinstance(member, list) else [member]
        low, high = run[0], run[-1]
        if low == high:
            parts.append(_member(low))
        else:
            are_neighbours = type(low) is int and high == low + 1
            parts.append(f"{_member(low)}{', ' if are_neighbours else '..'}{_member(high)}")
    return ", ".join(parts)


def _member(value: Any) -> str:
    text = str(label_of(value).shown)
    if any(sign in text for sign in ',;"{}'):
        return '"{}"'.format(text.replace('"', '""'))
    return text


def cells_of(declared: Declaration, values: Sequence[Any]) -> list[Written]:
    if declared.domain is None and not declared.is_enum:
        return [json.dumps(value, ensure_ascii=False) for value in values]
    return [written(value) for value in values]


def axis_name(declared: Declaration, dimension: int) -> str:
    return (declared.axes[dimension] or "index").strip("'")


def shown(labels: Labels | None) -> list[Written]:
    return [member.shown for member in labels.members] if labels else []


def grid(declared: Declaration, axes: Sequence[Labels | None], cells: Sequence[Written]) -> Page:
    """An array of several dimensions, with the last of them across. It may have no cells yet."""
    *down, across = map(shown, axes)
    *corner, last, top = (axis_name(declared, dimension) for dimension in range(len(axes)))
    rows: list[list[Written]] = [[*corner, f"{last} \\ {top}", *across]]
    for number, labels in enumerate(itertools.product(*down)):
        rows.append([*labels, *cells[number * len(across) : (number + 1) * len(across)]])
    return Page(rows, label_columns=len(down))


def write_workbook(path: Path, pages: Mapping[str, Page]) -> None:
    book, bold = openpyxl.Workbook(), Font(bold=True)
    book.remove(book.worksheets[0])
    for title, page in pages.items():
        if len(page.rows) > _MOST_ROWS or max(map(len, page.rows), default=0) > _MOST_COLUMNS:
            raise InputError(f"{path}: {title} has more rows or columns than a sheet can hold")
        sheet, widths = book.create_sheet(title), dict[int, int]()
        for row, contents in enumerate(page.rows, 1):
            for column, content in enumerate(contents, 1):
                if content is None:
                    continue
                if len(text := str(content)) > _LONGEST_TEXT:
                    raise InputError(f"{path}: a value of {title} is too long for a cell")
                if isinstance(content, str) or (type(content) is int and len(text) > _MOST_DIGITS):
                    cell = sheet.cell(row, column, ILLEGAL_CHARACTERS_RE.sub(" ", text))
                    # Else openpyxl would store "=Yard" as a formula.
                    cell.data_type = "s"
                    if text.startswith(FORMULA_STARTS):
                        # And it stays text when somebody edits the cell.
                        cell.quotePrefix = True
                else:
                    cell = sheet.cell(row, column, content)
                if row <= page.label_rows or column <= page.label_columns:
                    cell.font = bold
                widths[column] = max(widths.get(column, _NARROWEST), len(text) + 2)
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST)
        if page.label_rows:
            sheet.freeze_panes = f"{get_column_letter(page.label_columns + 1)}{page.label_rows + 1}"
    content_of_file = io.BytesIO()
    book.save(content_of_file)
    write_atomically(path, content_of_file.getvalue())


def write_csv(path: Path, page: Page) -> None:
    text, width = io.StringIO(), max(map(len, page.rows), default=0)
    rows = ([*map(_guarded, row), *[None] * (width - len(row))] for row in page.rows)
    csv.writer(text).writerows(rows)
    # Without a byte-order mark, Excel garbles accents.
    write_atomically(path, text.getvalue().encode("utf-8-sig"))


def _guarded(content: Written) -> Written:
    is_risky = isinstance(content, str) and content.lstrip("'").startswith(FORMULA_STARTS)
    return f"'{content}" if is_risky else content
