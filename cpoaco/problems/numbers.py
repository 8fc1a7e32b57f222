"""Reading numbers in a row, with errors that name the file and the line."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.errors import InputError

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,18}(?:\.[0-9]{0,9})?|\.[0-9]{1,9})")


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    return [(at, line.strip()) for at, line in enumerate(text.split("\n"), 1) if line.strip()]


class Numbers:
    def __init__(self, path: Path, lines: Iterable[tuple[int, str]]) -> None:
        self._path = path
        self._words: list[str] = []
        self._lines: list[int] = []
        self._next = 0
        for at, line in lines:
            words = line.split()
            if wrong := [word for word in words if not _NUMBER.fullmatch(word)]:
                raise InputError(f"{path}:{at}: {wrong[0][:40]!r} is not a number")
            self._words += words
            self._lines += [at] * len(words)

    @property
    def left(self) -> int:
        return len(self._words) - self._next

    def error(self, cause: str) -> InputError:
        line = f":{self._lines[max(0, self._next - 1)]}" if self._lines else ""
        return InputError(f"{self._path}{line}: {cause}")

    def words(self, count: int, what: str) -> list[str]:
        if count > self.left:
            raise InputError(
                f"{self._path}: the file ends too soon: {what} should take {count} numbers, "
                f"and {self.left} are left"
            )
        self._next += count
        return self._words[self._next - count : self._next]

    def integers(self, count: int, what: str) -> Ints:
        values, scale = self.scaled(self.words(count, what))
        if scale != 1:
            raise self.error(f"{what} must be whole")
        return values

    def size(self, what: str) -> int:
        size = int(self.integers(1, what)[0])
        if size < 1:
            raise self.error(f"{what} must be at least 1, not {size}")
        return size

    def scaled(self, words: list[str]) -> tuple[Ints, int]:
        """The numbers times the least power of ten that makes them whole, and that power."""
        parts = [word.partition(".") for word in words]
        places = max(len(fraction.rstrip("0")) for _, _, fraction in parts)
        digits = [whole + fraction.ljust(places, "0")[:places] for whole, _, fraction in parts]
        try:
            values = [int(each) if each.strip("+-") else 0 for each in digits]
            return np.array(values, dtype=np.int64), 10**places
        except OverflowError:
            raise self.error("a number has too many digits") from None

    def finish(self) -> None:
        if left := self.left:
            self._next += 1
            raise self.error(f"{left} more numbers follow than the sizes in the header allow")
