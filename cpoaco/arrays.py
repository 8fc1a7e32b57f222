"""Names for the NumPy array types in use, and what NumPy lacks."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Objects = NDArray[np.object_]


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """The numbers of `range(start, start + length)` for each pair, one after another."""
    numbers = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    numbers += np.arange(len(numbers))
    return numbers
