"""Names for the NumPy array types in use, and what NumPy lacks."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Objects = NDArray[np.object_]


def positions_of_runs(lengths: Ints, chosen: Ints) -> Ints:
    """Runs of these lengths lie one after another. Where are the entries of each chosen run?"""
    starts, counts = (np.cumsum(lengths) - lengths)[chosen], lengths[chosen]
    positions = np.repeat(starts - (np.cumsum(counts) - counts), counts)
    positions += np.arange(len(positions))
    return positions


def equal_runs(columns: Sequence[Ints], fewest: int = 1) -> Iterator[Ints]:
    """The rows in groups that are equal in every column, where those are many enough."""
    order, is_first = _sorted_rows(columns)
    bounds = np.append(np.flatnonzero(is_first), len(order))
    for at in np.flatnonzero(np.diff(bounds) >= fewest).tolist():
        yield order[bounds[at] : bounds[at + 1]]


def row_numbers(columns: Sequence[Ints]) -> tuple[Ints, Ints]:
    """A number for each row that equal rows share, and the first row with each number."""
    order, is_first = _sorted_rows(columns)
    numbers = np.empty_like(order)
    numbers[order] = np.cumsum(is_first) - 1
    return numbers, order[is_first]


def _sorted_rows(columns: Sequence[Ints]) -> tuple[Ints, Mask]:
    """The order of the rows, and which of them differ from the one before."""
    varying = [column for column in columns if (column != column[:1]).any()]
    order = np.lexsort(varying) if varying else np.arange(len(columns[0]))
    is_first = np.arange(len(order)) == 0
    for column in varying:
        is_first[1:] |= np.diff(column[order]) != 0
    return order, is_first
