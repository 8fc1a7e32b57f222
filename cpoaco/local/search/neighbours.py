"""Which items of a sequence are near each other, and which are tied by a constraint."""

from collections import defaultdict

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph import Built
from cpoaco.local.graph.ordering import stops_read
from cpoaco.local.plan.plan import Ordering, Plan
from cpoaco.local.structures.sequences.circuits import tabled_arcs

# A list of candidates names at most this many of the depots, which are all equally near.
_DEPOT_CANDIDATES = 2
# An ant cannot take out more partners than this with each stop.
_MOST_PARTNERS = 4


def arc_costs(plan: Plan, built: Built, number: int) -> Ints | None:
    """What it costs, or how far it is, from each item of an ordering to each other."""
    ordering, (forward, backward) = plan.orderings[number], built.slots[number]
    heads, tails, costs = np.array(ordering.heads), np.array(ordering.tails), built.costs
    if ordering.neighbour_costs:
        low, table = ordering.neighbour_costs
        places = (heads - low).clip(0, (side := round(len(table) ** 0.5)) - 1)
        return table.reshape(side, side)[np.ix_(places, places)]
    if ordering.encoding not in (L.SUCCESSORS, L.TOURS):
        return None
    size, table = len(heads), np.zeros((len(heads), len(heads)), np.int64)
    for item in range(size):
        # A marker has the costs of its own row, and any other item those of the first.
        at = item * (size + 1) if ordering.encoding == L.TOURS and item < ordering.rows else item
        table[item] += costs.of(forward[at], heads)
        table[:, item] += costs.of(backward[at], tails)
    if ordering.is_open:
        table = _with_arcs_from_depots(table, len(ordering.depots), costs.exact)
    if not _tells_arcs_apart(table, ordering):
        table = tabled_arcs(plan, ordering)
    if ordering.marker is not None:
        table[ordering.marker] = table[:, ordering.marker] = 0
    return table if table.any() else None


def _with_arcs_from_depots(table: Ints, depots: int, exact: bool) -> Ints:
    """No variable has their costs, so they are taken to be those of the way back."""
    back = table[:, 0]
    if not exact:
        return np.vstack([np.tile(back, (depots, 1)), table[depots:]])
    # The table has the whole cost, so each arc to a stop has had that from the depot deducted.
    whole = table + back
    np.fill_diagonal(whole, 0)
    return whole


def _tells_arcs_apart(table: Ints, ordering: Ordering) -> bool:
    """A prize for each visit is the same for every successor but the stop itself."""
    stops = np.setdiff1d(np.arange(len(table)), [*ordering.depots])
    if len(stops) < 3:
        return bool(table.any())
    return any(np.ptp(table[stop, stops[stops != stop]]) for stop in stops)


def nearest(costs: Ints, ordering: Ordering, rng: np.random.Generator) -> tuple[Ints, Ints]:
    """For each item, its candidates, which include some depots, and its nearest stops in order."""
    keys, depots = costs + rng.random(costs.shape, np.float32), sorted(ordering.depots)
    np.fill_diagonal(keys, np.inf)
    if ordering.marker is not None and ordering.encoding == L.SUCCESSORS:
        keys[:, ordering.marker] = np.inf
    to_depots, keys[:, depots] = keys[:, depots], np.inf
    stops = _least(keys, L.NEAR)
    if len(depots) > _DEPOT_CANDIDATES:
        to_depots[to_depots > np.sort(to_depots, axis=1)[:, _DEPOT_CANDIDATES - 1, None]] = np.inf
        to_depots[depots] = np.inf
    keys[:, depots] = to_depots
    return _least(keys, L.CANDIDATES), stops


def _least(keys: L.Array, wanted: int) -> Ints:
    count = min(wanted, len(keys) - 1)
    found = np.argpartition(keys, count - 1, axis=1)[:, :count]
    ranks = np.argsort(np.take_along_axis(keys, found, axis=1), axis=1)
    return np.take_along_axis(found, ranks, axis=1)[:, np.arange(wanted) % count]


def find_ties(built: Built, ordering: Ordering, stops: dict[int, int]) -> dict[int, list[int]]:
    """For each stop, pairs of another stop and the node of a constraint on both.

    `stops` has the item of each input, by its draft.
    """
    kept = np.flatnonzero(built.numbers >= 0).tolist()
    own = {draft: stop for draft, stop in stops.items() if stop not in ordering.depots}
    ties = defaultdict(list)
    for draft, read in stops_read(built.drafts, kept, own).items():
        if read and len(read) == 2 and built.drafts[draft].checked:
            one, other = read
            ties[one].append((other, int(built.numbers[draft])))
            ties[other].append((one, int(built.numbers[draft])))
    few = {stop for stop, pairs in ties.items() if len(dict(pairs)) <= _MOST_PARTNERS}
    return {stop: [n for pair in ties[stop] if pair[0] in few for n in pair] for stop in few}
