"""From the bytes of a workbook or a CSV file to its sheets."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from cpoaco.errors import InputError
from cpoaco.files import decoded
from cpoaco.sheets.cells import Content, Fault, Row, Sheet, one_line

# Reading so many takes about half a minute and half a gigabyte.
MOST_CELLS = 1_000_000
MOST_MEGABYTES = 200
# Gaps between cells cost far less than cells, but a few cells far apart leave billions of them.
_MOST_WITH_GAPS = 20 * MOST_CELLS
_MOST_COLUMNS = 16_384

# A spreadsheet program takes text that starts so for a formula, unless an apostrophe precedes it.
FORMULA_STARTS = ("=", "+", "-", "@")
# A comma also stands within numbers, so it comes last.
_DELIMITERS = ";\t,"
_DECLARED_DELIMITER = re.compile(r"sep=(.)\n")
_CELL_TAG = re.compile(rb"<(?:\w+:)?c[ >](?![^<>]*/>)")
_NO_STORED_VALUE = Fault(
    "its formula has no stored value; open the file in a spreadsheet program, and save it"
)


def read_sheets(path: Path, content: bytes, is_name: Callable[[str], bool]) -> list[Sheet]:
    """`is_name` tells the model's names, which show what delimiter a CSV file has."""
    if path.suffix.lower() == ".csv":
        _require_small(path, len(content), 0)
        return [_csv_sheet(path, decoded(content, path), is_name)]
    try:
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would not write back.
            warnings.simplefilter("ignore")
            return _workbook_sheets(path, content)
    except InputError:
        raise
    except Exception as error:
        # openpyxl lets through whatever a damaged file causes in the libraries below it.
        raise InputError(
            f"{path}: not a readable .xlsx workbook ({error}); save it as one, without a password"
        ) from None


def _require_small(path: Path, size: int, cells: int) -> None:
    if size > MOST_MEGABYTES << 20 or cells > MOST_CELLS:
        raise InputError(
            f"{path}: too large; the limit is {MOST_CELLS:,} cells and {MOST_MEGABYTES} MB "
            "unpacked. Give such data as .dzn or .json"
        )


def _workbook_sheets(path: Path, content: bytes) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _require_small(path, sum(part.file_size for part in archive.infolist()), 0)
        parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
        _require_small(path, 0, sum(1 for part in parts for _ in _CELL_TAG.finditer(part)))

    rows: dict[str, dict[int, dict[int, Content]]] = {}
    blank = set()
    for title, cell in _stored_cells(path, content, values=True):
        value = _trimmed(cell.value)
        if cell.data_type == "e":
            value = Fault(f"it holds the error {value}")
        # A formula whose stored value is an empty text has the type "str".
        if cell.value is None and cell.data_type != "str":
            blank.add((title, cell.row, cell.column))
        elif value is not None:
            rows.setdefault(title, {}).setdefault(cell.row, {})[cell.column] = value
    # openpyxl gives either the values or the formulas.
    if blank:
        for title, cell in _stored_cells(path, content, values=False):
            if cell.data_type == "f" and (title, cell.row, cell.column) in blank:
                rows.setdefault(title, {}).setdefault(cell.row, {})[cell.column] = _NO_STORED_VALUE

    sheets = [Sheet(path, title) for title in rows]
    for sheet in sheets:
        for number, contents in sorted(rows[sheet.title].items()):
            sheet.rows.append(Row(sheet, number, dict(sorted(contents.items()))))
    return sheets


def _stored_cells(path: Path, content: bytes, values: bool) -> Iterator[tuple[str, Any]]:
    book: Any = openpyxl.load_workbook(
        io.BytesIO(content), read_only=True, data_only=values, keep_links=False
    )
    passed = 0
    for worksheet in book.worksheets:
        # Some programs state a wrong size.
        worksheet.reset_dimensions()
        for row in worksheet.iter_rows():
            passed += len(row) + 1
            if passed > _MOST_WITH_GAPS:
                raise InputError(f"{path}, sheet '{worksheet.title}': its cells lie too far apart")
            yield from ((worksheet.title, cell) for cell in row if cell is not EMPTY_CELL)


def _trimmed(value: Content) -> Content:
    if isinstance(value, str):
        return value.strip() if one_line(value) else None
    return value


def _csv_sheet(path: Path, text: str, is_name: Callable[[str], bool]) -> Sheet:
    if declared := _DECLARED_DELIMITER.match(text):
        # The line stays, empty, so that the rows keep their numbers.
        delimiter, text = declared[1], text[declared.end() - 1 :]
    else:
        delimiter = _delimiter(text, is_name)
    sheet, cells = Sheet(path, path.stem, delimiter), 0
    lines = []
    try:
        for line in _lines(text, delimiter):
            lines.append(line)
            cells += len(line) or 1
            _require_small(path, 0, cells)
            if len(line) > _MOST_COLUMNS:
                raise csv.Error(f"it has more than {_MOST_COLUMNS:,} columns")
    except csv.Error as error:
        raise InputError(f"{path}, row {len(lines) + 1}: {error}") from None
    for number, line in enumerate(lines, 1):
        contents: dict[int, Content] = {
            column: value
            for column, entry in enumerate(line, 1)
            if (value := _trimmed(_unguarded(entry))) is not None
        }
        if contents:
            sheet.rows.append(Row(sheet, number, contents))
    return sheet


def _lines(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _unguarded(entry: str) -> str:
    return entry[1:] if entry[:1] == "'" and entry.lstrip("'").startswith(FORMULA_STARTS) else entry


def _delimiter(text: str, is_name: Callable[[str], bool]) -> str:
    """The one that brings out most of the model's names; of those, the first to part most rows.

    `csv.Sniffer` is misled by a title, and by decimal commas.
    """
    # The start of a file tells enough, and the csv module takes no longer field than this.
    sample = text[: csv.field_size_limit()]

    def merit(delimiter: str) -> tuple[int, bool]:
        lines = [line for line in _lines(sample, delimiter) if line]
        parted = [line for line in lines if len(line) > 1]
        names = sum(is_name(entry.strip()) for line in parted for entry in line)
        return names, 2 * len(parted) >= len(lines)

    best = max(_DELIMITERS, key=merit)
    return best if best in sample else ","
