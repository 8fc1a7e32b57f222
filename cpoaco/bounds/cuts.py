"""Sets of stops that a fractional solution enters less often than routes have to."""

import numpy as np

from cpoaco.arrays import Floats, Mask
from cpoaco.bounds.routes import Load
from cpoaco.clock import Deadline

_VIOLATION = 0.01
# Sets are grown from at most so many stops, and so many become cuts in one round.
_SEEDS = 250
_CUTS_PER_ROUND = 60
# A set is passed over if it has this share of its union with a more violated one in common.
_ALIKE = 0.8


def routes_needed(load: Load | None, sets: Mask) -> Floats:
    if not load:
        return np.ones(len(sets))
    return np.maximum(1, np.ceil(sets @ load.demands / load.capacity))


def violated_sets(flows: Floats, load: Load | None, deadline: Deadline) -> Mask:
    """`flows` is symmetric. From each seed, a set grows by the stop with the most flow into it."""
    size = len(flows)
    seeds = np.arange(1, size, 1 + size // _SEEDS)
    rows = np.arange(len(seeds))
    demands, capacity = load or (np.zeros(size), 1)
    attached = np.zeros((len(seeds), size), dtype=np.float32)
    attached[:, 0] = -np.inf
    flows = flows.astype(np.float32)
    # A stop that has joined is never chosen again.
    np.fill_diagonal(flows, -np.inf)
    order = np.zeros((size - 1, len(seeds)), dtype=np.int64)
    inside, joining = np.zeros(order.shape), seeds
    for step in deadline.watching(range(size - 1)):
        order[step], inside[step] = joining, attached[rows, joining]
        attached += flows[joining]
        joining = attached.argmax(axis=1)
    needed = np.maximum(1, np.ceil(demands[order].cumsum(axis=0) / capacity))
    excess = inside.cumsum(axis=0) - (np.arange(1, size)[:, None] - needed)
    # Each seed offers its first violated set, and its most violated one.
    steps = np.append((excess > _VIOLATION).argmax(axis=0), excess.round(3).argmax(axis=0))
    owners = np.tile(rows, 2)
    violations = excess[steps, owners]
    found = np.zeros((0, size), dtype=bool)
    for at in np.lexsort((steps, -violations.round(2))):
        if violations[at] <= _VIOLATION or len(found) == _CUTS_PER_ROUND:
            break
        members = np.zeros(size, dtype=bool)
        members[order[: steps[at] + 1, owners[at]]] = True
        if not ((found & members).sum(axis=1) > _ALIKE * (found | members).sum(axis=1)).any():
            found = np.vstack([found, members])
    return found
