"""A table whose last column follows from the others, as a lookup."""

import math
from collections import defaultdict

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local.plan.plan import Plan
from cpoaco.model.builtins import Lookup, Member, Terms
from cpoaco.model.globals import Table

# A table becomes a lookup only if its rows fill this share of all combinations of its keys.
_LEAST_FILLED = 0.25


def look_up_tables(plan: Plan) -> None:
    model, results, gone = plan.model, plan.results(), []
    # By the place of the rows in memory, as many tables share them.
    grids: dict[object, tuple[Ints, Ints, bool] | None] = {}
    for table in plan.of_kind(Table):
        *keys, result = table.terms
        if not keys or not len(table.rows) or result in results or model.fixed(result):
            continue
        if (content := (table.rows.ctypes.data, table.rows.shape)) not in grids:
            grids[content] = _as_grid(table.rows)
        if found := grids[content]:
            lows, grid, whole = found
            index = _flat_index(plan, keys, lows.tolist(), grid.shape)
            model.constraints.append(Lookup(index, 0, grid.ravel(), result))
            gone += [table] * whole
    plan.remove(gone)


def _as_grid(rows: Ints) -> tuple[Ints, Ints, bool] | None:
    """The least keys, the last column by the keys, and whether the rows have every combination."""
    lows, keys = rows[:, :-1].min(axis=0), rows[:, :-1]
    shape = (keys.max(axis=0) - lows + 1).tolist()
    if not _LEAST_FILLED * math.prod(shape) <= len(rows) <= math.prod(shape):
        return None
    grid, places = np.full(shape, rows[0, -1]), tuple((keys - lows).T)
    grid[places] = rows[:, -1]
    distinct = len(np.unique(np.ravel_multi_index(places, shape))) == len(rows)
    return (lows, grid, grid.size == len(rows)) if distinct else None


def _flat_index(plan: Plan, keys: Terms, lows: list[int], shape: tuple[int, ...]) -> int:
    model, factors, constant = plan.model, defaultdict[int, int](int), 0
    for axis, (key, low) in enumerate(zip(keys, lows, strict=True)):
        stride, values = math.prod(shape[axis + 1 :]), range(low, low + shape[axis])
        factors[key] += stride
        constant -= stride * low
        if model.lows[key] not in values or model.highs[key] not in values:
            model.constraints.append(Member(key, values))
    return plan.sum_of(factors, constant)
