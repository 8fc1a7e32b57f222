"""The inner loops of the tabu searches."""

import numpy as np
from numba.extending import register_jitable

from cpoaco.arrays import Floats, Ints
from cpoaco.local.kernels.drawing import INCREMENT, MULTIPLIER
from cpoaco.local.kernels.jit import allocating

_TINY = 1e-6
# After so many steps, the bar of `flips` comes down to the dearest flip among them.
_BAR_STEPS = 64


@register_jitable  # type: ignore[untyped-decorator]
def _draw(state: Ints, count: int) -> int:
    """A number below `count`. Numba's own generator takes a second longer to compile."""
    state[0] = np.int64(np.uint64(state[0]) * MULTIPLIER + INCREMENT)
    return (((state[0] >> 33) & 0x7FFFFFFF) * count) >> 31


@register_jitable  # type: ignore[untyped-decorator]
def _holds(limits: Ints, tables: Floats, point: Ints) -> bool:
    for row in range(len(limits)):
        if tables[limits[row, 2], point[limits[row, 0]], point[limits[row, 1]]]:
            return False
    return True


@allocating
def flips(
    starts: Ints,
    others: Ints,
    weights: Floats,
    limits: Ints,
    tables: Floats,
    point: Ints,
    gains: Floats,
    cost: float,
    best: Ints,
    steps: int,
    tenures: Ints,
    state: Ints,
) -> float:
    """Two-valued decisions. `gains` is what each flip costs. Fills `best`, returns its cost."""
    count, record = len(point), np.inf
    # A flipped decision stays until its step here; `ties` holds the best moves.
    until, ties = np.zeros(count, np.int64), np.zeros(count, np.int64)
    # Every flip that costs less than the bar is on a short list, and mostly the best is among them.
    cheap, listed = np.zeros(count, np.uint64), np.zeros(count, np.int64)
    size, bar, dearest = 0, -np.inf, -np.inf
    for step in range(steps):
        if step % _BAR_STEPS == 0:
            bar, dearest = min(bar, dearest + _TINY), -np.inf
        least, tied, kept = np.inf, 0, 0
        for each in range(size):
            at = cheap[kept] = cheap[each]
            listed[at] = gains[at] < bar
            kept += listed[at]
            if gains[at] < least + _TINY and until[at] <= step and listed[at]:
                if gains[at] < least - _TINY:
                    least, tied = gains[at], 0
                ties[tied] = at
                tied += 1
        size = kept
        if not tied:
            for at in range(count):
                if until[at] <= step:
                    least = min(least, gains[at])
            # Beside a very large cost, `_TINY` alone would be rounded away.
            size, bar = 0, least + max(_TINY, 1e-15 * abs(least))
            for at in range(count):
                listed[at], cheap[size], ties[tied] = gains[at] < bar, at, at
                size += listed[at]
                tied += listed[at] and until[at] <= step
        dearest = max(dearest, least)
        at_rest = least > -_TINY or step == steps - 1
        if at_rest and cost < record - _TINY and _holds(limits, tables, point):
            record = cost
            for at in range(count):
                best[at] = point[at]
        if not tied:
            continue
        at = ties[_draw(state, tied)]
        cost += gains[at]
        gains[at], point[at] = -gains[at], 1 - point[at]
        sign = 2 * point[at] - 1
        # Unsigned indices spare Numba its check for negative ones.
        for edge in range(np.uint64(starts[at]), np.uint64(starts[at + 1])):
            other = np.uint64(others[edge])
            gain = gains[other] + weights[edge] * (sign * (1 - 2 * point[other]))
            gains[other] = gain
            if gain < bar and not listed[other]:
                listed[other], cheap[size] = 1, other
                size += 1
        until[at] = step + 2 + _draw(state, tenures[point[at]])
    return record


@allocating
def moves(
    starts: Ints,
    others: Ints,
    kinds: Ints,
    factors: Floats,
    limits: Ints,
    tables: Floats,
    barred: Floats,
    group: Ints,
    changing: Ints,
    swapping: Ints,
    point: Ints,
    costs: Floats,
    cost: float,
    best: Ints,
    steps: int,
    tenures: Ints,
    state: Ints,
) -> float:
    """Change one of `changing`, or swap two of `swapping` that are in one group.

    `costs` is what each decision would cost in each column. Fills `best` and returns its cost.
    """
    (count, width), members, record = costs.shape, len(swapping), np.inf
    until, place = np.zeros((count, width), np.int64), np.zeros(count, np.int64)
    taken = np.zeros((members + 1, width), np.int64)
    # What swapping two costs beyond their single moves; it is stale for the members in `moved`.
    overlaps, moved = np.zeros((members, members), np.float64), np.zeros(count + 2, np.int64)
    for at in range(members):
        place[swapping[at]], moved[at] = at, swapping[at]
        taken[group[swapping[at]], point[swapping[at]]] = 1
    stale = members
    for step in range(steps):
        for each in range(stale):
            at = moved[each]
            if not group[at]:
                continue
            own, row = point[at], overlaps[place[at]]
            for other in range(members):
                row[other] = 0 if group[swapping[other]] == group[at] else np.inf
            for edge in range(starts[at], starts[at + 1]):
                if group[others[edge]] == group[at]:
                    kind, theirs = kinds[edge], point[others[edge]]
                    apart = tables[kind, own, theirs] + tables[kind, theirs, own]
                    alike = tables[kind, own, own] + tables[kind, theirs, theirs]
                    row[place[others[edge]]] += factors[edge] * (apart - alike)
            for other in range(members):
                overlaps[other, place[at]] = row[other]

        # A tabu swap is allowed if it leads to a record.
        least, tied, first, second, column = np.inf, 0, -1, -1, 0
        aspired = record - cost - _TINY if record < np.inf else -np.inf
        for a in range(members):
            i = swapping[a]
            own = point[i]
            for b in range(a):
                j = swapping[b]
                theirs = point[j]
                delta = costs[i, theirs] - costs[i, own] + costs[j, own] - costs[j, theirs]
                delta += overlaps[a, b]
                if delta >= least + _TINY or barred[i, theirs] or barred[j, own]:
                    continue
                if delta < aspired or until[i, theirs] <= step or until[j, own] <= step:
                    tied = 1 if delta < least - _TINY else tied + 1
                    if not _draw(state, tied):
                        least, first, second, column = delta, i, j, theirs
        for i in changing:
            own = point[i]
            for new in range(width):
                delta = costs[i, new] - costs[i, own]
                if delta >= least + _TINY or new == own or until[i, new] > step:
                    continue
                if not (barred[i, new] or taken[group[i], new]):
                    tied = 1 if delta < least - _TINY else tied + 1
                    if not _draw(state, tied):
                        least, first, second, column = delta, i, -1, new

        at_rest = least > -_TINY or step == steps - 1
        if at_rest and cost < record - _TINY and _holds(limits, tables, point):
            record = cost
            for at in range(count):
                best[at] = point[at]
        stale, moved[0], moved[1] = (first >= 0) + (second >= 0), first, second
        if stale == 1 and group[first]:
            taken[group[first], point[first]], taken[group[first], column] = 0, 1
        for each in range(stale):
            at = moved[each]
            old = point[at]
            cost += costs[at, column] - costs[at, old]
            until[at, old] = step + 1 + tenures[0] + _draw(state, tenures[1])
            for edge in range(starts[at], starts[at + 1]):
                row, factor = costs[others[edge]], factors[edge]
                after, before = tables[kinds[edge], column], tables[kinds[edge], old]
                for new in range(width):
                    row[new] += factor * (after[new] - before[new])
            point[at], column = column, old
    return record


@allocating
def swaps(
    usage: Floats,
    costs: Floats,
    point: Ints,
    excess: Floats,
    cost: float,
    record: float,
    best: Ints,
    steps: int,
    tenure: int,
    state: Ints,
) -> float:
    """Lower the excess over linear limits among the 0/1 points that beat the record.

    The last row of `usage` is a dummy that is both on and off: a swap with it is a single flip.
    """
    dummy, rows = len(usage) - 1, len(excess)
    until, entering = np.zeros(dummy + 1, np.int64), np.zeros(dummy + 1, np.int64)
    rest = np.zeros(rows, np.float64)
    for step in range(steps):
        broken = 0
        for row in range(rows):
            broken += excess[row] > 1e-9
        if cost < record and not broken:
            record = cost
            for at in range(dummy):
                best[at] = point[at]
        candidates = 0
        for at in range(dummy + 1):
            if at == dummy or (not point[at] and until[at] <= step):
                entering[candidates] = at
                candidates += 1
        least, off, on = np.inf, dummy, dummy
        for i in range(dummy + 1):
            if i < dummy and (not point[i] or until[i] > step):
                continue
            for row in range(rows):
                rest[row] = excess[row] - usage[i, row]
            for each in range(candidates - (i == dummy)):
                j = entering[each]
                score = cost + costs[j] - costs[i] + 1 - record
                if score > 0:
                    score += 1e9
                else:
                    score = 0.0
                    for row in range(rows):
                        over = rest[row] + usage[j, row]
                        score += over + abs(over)
                if score < least:
                    least, off, on = score, i, j
        for row in range(rows):
            excess[row] += usage[on, row] - usage[off, row]
        cost += costs[on] - costs[off]
        point[off], point[on] = 0, 1
        until[off], until[on] = step + 2 + _draw(state, tenure), step + 2 + _draw(state, tenure)
    return record
