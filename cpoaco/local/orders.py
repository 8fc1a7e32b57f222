"""The order of a sequence's items: a first one, and that of a given solution."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Ordering
from cpoaco.model.typed import Model


def first_order(ordering: Ordering, costs: Ints | None, rng: np.random.Generator) -> Ints:
    """Each item after its nearest neighbour, with the depots spread evenly among them."""
    size, depots = len(ordering.heads), sorted(ordering.depots)
    others = np.setdiff1d(np.arange(size), depots)
    if ordering.encoding == L.POSITIONS and size > ordering.width:
        return np.append(rng.permutation(ordering.width), np.arange(ordering.width, size))
    others = rng.permutation(others)
    for at in range(len(others) - 1 if costs is not None else 0):
        assert costs is not None
        nearest = at + 1 + costs[others[at], others[at + 1 :]].argmin()
        others[[at + 1, nearest]] = others[[nearest, at + 1]]
    rows = len(depots) - ordering.optional
    listed = (
        min(len(others), rows * ordering.width) if ordering.encoding == L.PADDED else len(others)
    )
    places = [*(np.arange(rows) * listed // max(1, rows)), *[listed] * ordering.optional]
    return np.insert(others, np.array(places, np.int64), depots)


def order_of(ordering: Ordering, inputs: Mapping[int, int], model: Model) -> Ints:
    """Items that the values do not place come last."""
    size, markers = len(ordering.heads), ordering.encoding >= L.TOURS
    values = [
        inputs.get(term, model.lows[term]) if term >= 0 else None for term in ordering.forward
    ]
    unplaced: dict[int | None, list[int]] = defaultdict(list)
    for item, head in enumerate(ordering.heads):
        if not (markers and item in ordering.depots):
            unplaced[head].append(item)
    order: list[int] = []
    value: int | None

    def place(value: int | None) -> bool:
        if found := bool(unplaced[value]):
            order.append(unplaced[value].pop())
        return found

    if ordering.is_open:
        firsts = sorted(set(ordering.heads).difference(values, ordering.heads[:1]))
        unplaced[ordering.heads[0]].reverse()
        for value in firsts:
            place(ordering.heads[0])
            while value != ordering.heads[0] and place(value):
                value = values[order[-1]]
    elif ordering.encoding == L.SUCCESSORS:
        value = ordering.heads[0]
        while place(value):
            value = values[order[-1]]
    elif ordering.encoding == L.POSITIONS:
        for value in values:
            place(value)
    for row in range(ordering.rows if markers else 0):
        order.append(row)
        if ordering.encoding == L.PADDED:
            for value in values[row * ordering.width : (row + 1) * ordering.width]:
                place(value)
            continue
        own = values[row * size : (row + 1) * size]
        value = own[row]
        if value is None:
            value = next(
                (v for v, head in zip(own, ordering.heads, strict=True) if v not in (None, head)),
                None,
            )
        while place(value):
            value = own[order[-1]]
    order += [ordering.rows] * ordering.optional
    return np.array(order + [item for items in unplaced.values() for item in items])
