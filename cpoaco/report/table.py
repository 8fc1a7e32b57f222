"""A table, as text that no format has escaped yet."""

from collections.abc import Iterable
from dataclasses import dataclass, field

NONE = "-"
BEST, TIED = "best", "tied"


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    # How many of the first columns hold names; the others hold figures.
    names: int = 1
    # By row and column: the best figure, or one that is not significantly worse.
    marks: dict[tuple[int, int], str] = field(default_factory=dict)
    # The class of each row, if the rows are instances. Only the page shows it, below the name.
    classes: list[str] = field(default_factory=list)


def figure(value: float | None, digits: int = 2) -> str:
    return NONE if value is None else f"{value:.{digits}f}"


def exact(value: float | None) -> str:
    return NONE if value is None else f"{value:.15g}"


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None
