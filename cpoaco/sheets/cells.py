"""A sheet as rows of cells, each of which knows where it is."""

import datetime
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from cpoaco.errors import InputError

_GAPS = re.compile(r"[\s_-]+")


class Fault(str):
    """In place of a value: why the cell has none. That matters only if the cell is needed."""


Content = str | int | float | bool | datetime.date | datetime.time | datetime.timedelta | None


@dataclass(eq=False)
class Sheet:
    path: Path
    # That of a CSV file is its name without the ending.
    title: str
    # What parts the cells of a CSV file. It is empty in a workbook.
    delimiter: str = ""
    # Without the empty ones.
    rows: list["Row"] = field(default_factory=list)

    def __str__(self) -> str:
        return str(self.path) if self.delimiter else f"{self.path}, sheet '{self.title}'"


class Cell(NamedTuple):
    sheet: Sheet
    # Both count from 1.
    row: int
    column: int
    content: Content

    def __str__(self) -> str:
        return f"{self.sheet}, cell {self.address}"

    @property
    def address(self) -> str:
        return f"{get_column_letter(self.column)}{self.row}"

    @property
    def is_empty(self) -> bool:
        return self.content is None

    @property
    def text(self) -> str:
        """What it shows, on one line."""
        content = self.content
        if isinstance(content, Fault):
            raise self.error(content)
        if isinstance(content, str):
            return one_line(content)
        if isinstance(content, float) and content.is_integer():
            return str(int(content))
        if isinstance(content, datetime.datetime) and content.time() == datetime.time():
            return str(content.date())
        return "" if content is None else str(content)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")


@dataclass(eq=False)
class Row:
    sheet: Sheet
    number: int
    # By column from left to right, without the empty cells.
    contents: dict[int, Content]

    def __getitem__(self, column: int) -> Cell:
        return Cell(self.sheet, self.number, column, self.contents.get(column))

    def __len__(self) -> int:
        return len(self.contents)

    @property
    def cells(self) -> list[Cell]:
        return [self[column] for column in self.contents]

    @property
    def first(self) -> Cell:
        return self[next(iter(self.contents))]


def one_line(text: str) -> str:
    """Line breaks and unusual spaces become plain spaces, and invisible characters go."""
    if text.isprintable():
        return text.strip()
    return "".join(filter(str.isprintable, " ".join(text.split()))).strip()


def folded(text: str) -> str:
    """What is left of a name if letter case, and spaces for underscores, make no difference."""
    plain = unicodedata.normalize("NFC", text).replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    return _GAPS.sub("_", plain.casefold())
