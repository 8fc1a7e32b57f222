"""The value in a cell, as MiniZinc writes it."""

import csv
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property

from cpoaco.sheets.cells import Cell
from cpoaco.sheets.declarations import Declaration
from cpoaco.sheets.shapes import Domain

ABSENT = "<>"
TRUTHS = {
    **dict.fromkeys(("true", "yes", "y", "x", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}
# MiniZinc's integers have 64 bits.
_LARGEST = 2**63 - 1
# By the decimal mark. Thousands may be set off by the other mark, by spaces or by apostrophes.
_NUMBERS = {
    mark: re.compile(
        rf"(?P<whole>[-+]?(?:[1-9][0-9]{{0,2}}(?:[{other} '\u2019][0-9]{{3}})+|[0-9]*))"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?(?P<exponent>[eE][-+]?[0-9]{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n", "\t": r"\t", "\r": ""})


def as_numbers(text: str) -> dict[str, Decimal]:
    """The number that a text is with each decimal mark. "1.234" has two that differ."""
    found = {}
    for mark, pattern in _NUMBERS.items():
        match = pattern.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
        if match and (match["whole"].lstrip("+-") or match["fraction"]):
            whole = re.sub(r"[^-0-9]", "", match["whole"])
            found[mark] = Decimal(f"{whole}.{match['fraction'] or 0}{match['exponent'] or ''}")
    return found


class CellReader:
    """It reads the cells of one parameter or variable."""

    def __init__(self, declared: Declaration, domain: Domain, cells: Iterable[Cell]) -> None:
        self._declared = declared
        self._domain = domain
        self._cells = cells

    def of(self, cell: Cell) -> str:
        declared = self._declared
        if declared.is_optional and cell.text in ("", ABSENT):
            return ABSENT
        if declared.is_set:
            return self.set_of([cell])
        if cell.is_empty and self._domain.kind != "string":
            raise cell.error(f"it is empty, and `{declared.name}` needs a value there")
        return self._single(cell)

    def set_of(self, cells: Iterable[Cell]) -> str:
        parts = [part for cell in cells for part in self._parts(cell)]
        ranges = [f"({self._single(low)}..{self._single(high)})" for low, high in parts if high]
        members = ", ".join(self._single(low) for low, high in parts if not high)
        if members or not ranges:
            ranges.append(f"{{{members}}}")
        return " union ".join(ranges)

    def _parts(self, cell: Cell) -> list[tuple[Cell, Cell | None]]:
        """Each member, or the two ends of a range."""
        text, members = cell.text, self._domain.members
        if members.position(text) is not None:
            return [(cell, None)]
        if text.startswith("{") and text.endswith("}"):
            text = text[1:-1].strip()
        delimiter = ";" if ";" in re.sub(r'"[^"]*"', "", text) else ","
        parts: list[tuple[Cell, Cell | None]] = []
        for entry in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)):
            low, dots, high = (piece.strip() for piece in entry.partition(".."))
            if dots and members.position(entry.strip()) is None:
                parts.append((cell._replace(content=low), cell._replace(content=high)))
            elif entry.strip():
                parts.append((cell._replace(content=entry.strip()), None))
        return parts

    def _single(self, cell: Cell) -> str:
        domain, text, name = self._domain, cell.text, self._declared.name
        # A start may lie outside the domains, as when the data has changed. A repair mends that.
        is_checked = not self._declared.is_variable
        if domain.kind == "string":
            whole = cell.content if isinstance(cell.content, str) else text
            return f'"{whole.translate(_ESCAPES)}"'
        if domain.kind == "bool":
            if text.lower() not in TRUTHS:
                raise cell.error(f"{name} takes true or false, not '{text}'")
            return str(TRUTHS[text.lower()]).lower()
        if domain.kind == "enum":
            if (position := domain.members.position(text)) is None:
                raise cell.error(f"{name}: {domain.members.unknown_label(text)}")
            expression = domain.members.members[position].expression
            if is_checked and expression not in domain.allowed:
                raise cell.error(f"{name}: '{text}' is not in {domain.name}")
            return expression
        number = self._number(cell)
        if is_checked and not any(low <= number <= high for low, high in domain.ranges):
            spans = ", ".join(f"{low:.15g} to {high:.15g}" for low, high in domain.ranges[:4])
            raise cell.error(f"{name}: {text} is not in {domain.name}, which is {spans or 'empty'}")
        return repr(number)

    def _number(self, cell: Cell) -> int | float:
        content, name = cell.content, self._declared.name
        number: int | float | Decimal
        if isinstance(content, int | float) and not isinstance(content, bool):
            number = content
        else:
            number = self._written_number(cell)
        if self._domain.kind == "float":
            if not math.isfinite(real := float(Decimal(number))):
                raise cell.error(f"{name}: {cell.text} is too large")
            return real
        if not -_LARGEST <= number <= _LARGEST:
            raise cell.error(f"{name}: {cell.text} is too large for MiniZinc's integers")
        # A formula such as 0.1 * 30 misses its whole number in a digit that no spreadsheet shows.
        if isinstance(number, float) and not number.is_integer():
            number = float(f"{number:.15g}")
        if number != int(number):
            raise cell.error(f"{name} takes a whole number, not {cell.text}")
        return int(number)

    def _written_number(self, cell: Cell) -> int | Decimal:
        text, name = cell.text, self._declared.name
        if text.isascii() and text.isdigit() and len(text) < 19:
            return int(text)
        if not (found := as_numbers(text)):
            raise cell.error(f"{name} takes a number, not '{text}'")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        if mark := self._decimal_mark or self._usual_mark(cell):
            return found[mark]
        small, large = sorted(found.values(), key=abs)
        raise cell.error(
            f"{name}: '{text}' may be {float(small):g} or {large:.0f}; write it without a mark for "
            "thousands, or with a fourth decimal"
        )

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The one that the parameter's other numbers show, if they agree."""
        found = (as_numbers(cell.text) for cell in self._cells if isinstance(cell.content, str))
        marks = {mark for numbers in found if len(numbers) == 1 for mark in numbers}
        return marks.pop() if len(marks) == 1 else None

    def _usual_mark(self, cell: Cell) -> str | None:
        """Files with commas between their cells have decimal points; those with semicolons, commas.

        That settles "1.234" in the first and "1,234" in the second. It settles nothing for an
        integer, where "1.000" is hardly meant to be 1.
        """
        mark = {",": ".", ";": ","}.get(cell.sheet.delimiter)
        if self._domain.kind == "float":
            return mark if mark and mark in cell.text else None
        return mark if mark == "." and "," in cell.text else None
