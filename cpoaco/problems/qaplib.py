"""QAPLIB's files: the size, then two matrices."""

from pathlib import Path

from cpoaco.errors import InputError
from cpoaco.files import read_text
from cpoaco.problems.instance import Instance
from cpoaco.problems.numbers import Numbers, numbered_lines


def read(path: Path) -> list[Instance]:
    lines = numbered_lines(read_text(path, lenient=True))
    if not lines:
        raise InputError(f"{path}: the file is empty")
    numbers = Numbers(path, lines)
    n = numbers.size("the size")
    if len(lines[0][1].split()) == 2:
        numbers.words(1, "the optimum")
    flow = numbers.integers(n * n, "the first matrix").reshape(n, n)
    distance = numbers.integers(n * n, "the second matrix").reshape(n, n)
    numbers.finish()
    return [Instance(path.stem, {"n": n, "flow": flow, "distance": distance})]
