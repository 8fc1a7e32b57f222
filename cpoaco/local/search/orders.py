"""The order of a sequence's items: a first one, and that of a given solution."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Ordering
from cpoaco.model.typed import Model


def first_order(ordering: Ordering, costs: Ints | None, rng: np.random.Generator) -> Ints:
    """Each item after its nearest neighbour, with the depots spread evenly among them.

    Items that need no visit are left out, as a route without them is likelier to be a solution.
    """
    size, marker = len(ordering.heads), ordering.marker
    if ordering.encoding == L.POSITIONS and size > ordering.width:
        return np.append(rng.permutation(ordering.width), np.arange(ordering.width, size))
    depots = sorted(ordering.depots - {marker})
    others = rng.permutation(
        np.setdiff1d(np.arange(size), [*depots, marker or depots[0]] if depots else [])
    )
    if costs is not None:
        for at in range(len(others) - 1):
            nearest = at + 1 + costs[others[at], others[at + 1 :]].argmin()
            others[[at + 1, nearest]] = others[[nearest, at + 1]]
    listed = len(others)
    if ordering.encoding == L.PADDED:
        listed = min(listed, len(depots) * ordering.width)
    elif ordering.encoding == L.SUCCESSORS and marker is not None:
        required = np.isin(others, [*ordering.required])
        others, listed = np.append(others[required], others[~required]), required.sum()
    order = np.insert(others, listed, marker) if marker is not None else others
    return np.insert(order, np.arange(len(depots)) * listed // max(1, len(depots)), depots)


def order_of(ordering: Ordering, inputs: Mapping[int, int], model: Model) -> Ints:
    """Items that the values do not place come last."""
    size, has_rows = len(ordering.heads), ordering.encoding >= L.TOURS
    values = [
        inputs.get(term, model.lows[term]) if term >= 0 else None for term in ordering.forward
    ]
    unplaced: dict[int | None, list[int]] = defaultdict(list)
    for item, head in enumerate(ordering.heads):
        if item != ordering.marker and not (has_rows and item in ordering.depots):
            unplaced[head].append(item)
    order: list[int] = []

    def place(value: int | None) -> bool:
        if found := bool(unplaced[value]):
            order.append(unplaced[value].pop())
        return found

    def follow(value: int | None, successors: list[int | None], end: int | None = None) -> None:
        while value != end and place(value):
            value = successors[order[-1]]

    if ordering.is_open:
        depot = ordering.heads[0]
        unplaced[depot].reverse()
        for first in sorted(set(ordering.heads).difference(values, [depot])):
            place(depot)
            follow(first, values, depot)
    elif ordering.encoding == L.SUCCESSORS:
        follow(ordering.heads[min(ordering.depots, default=0)], values)
        for item in sorted(ordering.required):
            place(ordering.heads[item])
    elif ordering.encoding == L.POSITIONS:
        for value in values:
            place(value)
    for row in range(ordering.rows if has_rows else 0):
        order.append(row)
        if ordering.encoding == L.PADDED:
            for value in values[row * ordering.width : (row + 1) * ordering.width]:
                place(value)
        else:
            own = values[row * size : (row + 1) * size]
            visited = (
                v for v, head in zip(own, ordering.heads, strict=True) if v not in (None, head)
            )
            follow(next(visited, None) if own[row] is None else own[row], own)
    if ordering.marker is not None:
        order.append(ordering.marker)
    return np.array(order + [item for items in unplaced.values() for item in items])
