"""Names for the NumPy array types in use, and what NumPy lacks."""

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
