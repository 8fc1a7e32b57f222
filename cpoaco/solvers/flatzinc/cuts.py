"""The bound of the linear relaxation as one constraint, which the solver propagates."""

import math

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.solvers.flatzinc.terms import Terms

# The sum stays well inside 32 bits, on which Chuffed overflows silently.
_LARGEST_SUM = 2**29
_FINEST = 100


def add_cut(terms: Terms, bound: float, regrets: Floats) -> None:
    """Post `cost >= bound + the regrets of the chosen slots`, rounded so that it loses nothing."""
    query, decisions, model = terms.query, terms.decisions, terms.query.model
    ends = model.bounds(model.objective)
    if ends is None:
        return
    magnitude = max(map(abs, ends)) + abs(bound) + regrets.max(axis=1).sum()
    scale = min(_FINEST, int(_LARGEST_SUM / (magnitude + 1)))
    if scale < 1:
        return
    table = np.floor(scale * regrets).astype(int)
    parts, limit = [(-scale * model.sign, model.objective)], 1 - math.floor(scale * bound)
    for position in np.flatnonzero(table.any(axis=1)).tolist():
        decision = decisions.each[position]
        row = table[position, : len(decision.starts)].tolist()
        if list(decision.starts) == [0, 1]:
            parts.append((row[1] - row[0], terms[position]))
            limit -= row[0]
            continue
        slot, first = terms.slot(position)
        index, regret = query.integer(1, len(row)), query.integer(0, max(row))
        query.linear([(1, slot), (-1, index)], "eq", first - 1)
        query.post("array_int_element", index, row, regret)
        parts.append((1, regret))
    query.linear(parts, "le", limit)
