"""The array that a user names as the heuristic factor, laid over the decisions."""

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.errors import InputError
from cpoaco.model.decisions import Decisions


def named_factors(decisions: Decisions) -> Floats | None:
    """A factor for each slot, or None if no array was named."""
    model = decisions.model
    if "heuristic" not in model.marks:
        return None
    numbers, first_value, width = model.marks["heuristic"]
    given = np.array([float(term) for term in model.elements(numbers)])
    if not (given >= 0).all() or not given.any():
        raise InputError("the heuristic must have no negative factor, and at least one positive")
    candidates = model.marks.get("decisions") or model.outputs
    arrays = [terms for terms in map(model.elements, candidates) if decisions.index.keys() & terms]
    for terms in arrays:
        rows = [row for row, term in enumerate(terms) if term in decisions.index]
        positions = [decisions.index[terms[row]] for row in rows]
        factors = np.full(decisions.valid.shape, given.mean())
        if len(given) == len(terms) and (decisions.sizes[positions] == 2).all():
            factors[positions, 1] = given[rows]
            return factors
        if len(given) == len(terms) * int(width) > len(terms):
            columns = decisions.starts[positions] - int(first_value)
            inside = (columns >= 0) & (columns < int(width))
            if (inside | ~decisions.valid[positions]).all():
                table = given.reshape(len(terms), -1)[rows]
                factors[positions] = np.take_along_axis(table, columns * inside, axis=1)
                return factors
    raise InputError(
        f"the heuristic has {len(given)} factors, which fits no array of decisions: give one for "
        "each 0/1 variable, or add a last index that runs over the variables' values"
    )
