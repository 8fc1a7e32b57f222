"""Moves on a sequence of items. Each exchanges the segments `a..b` and `c..d`, maybe reversed."""

from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_small, lay, propose
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import Array, Moves

_LONGEST_SHORT = 3


@inline
def _place_of_partner(moves: Moves, sequence: Any, source: int, position: int) -> int:
    """The position of an item that should follow the one at this position."""
    control, items = moves.control[0], moves.items[sequence.first :]
    if source != L.UNIFORM:
        decision = len(moves.variables) + sequence.first + items[position].order
        return items[moves.candidates[source, decision, draw(control, L.CANDIDATES)]].place
    if draw(control, 2):
        return draw(control, sequence.size)
    distance = 1 + draw_small(control, sequence.size)
    return position + (distance if draw(control, 2) else -distance)


@inline
def _route_end(items: Array, position: int, step: int, size: int) -> int:
    while 0 <= position < size and not items[items[position].order].depot:
        position += step
    return position


@inline
def draw_segments(moves: Moves, move: Any) -> bool:
    """Most moves bring a partner next to an item."""
    control, sequence = moves.control[0], moves.sequences[move.subject]
    items, size, kind = moves.items[sequence.first :], sequence.size, move.kind
    here = draw(control, size)
    there = _place_of_partner(moves, sequence, move.source, here)
    side, length = draw(control, 2), 1 + draw(control, 2) * draw(control, _LONGEST_SHORT)
    # Two segments, as their starts and ends; either may be empty.
    a, b, c, d, a_reversed, b_reversed = here + 1, here + 1, there, there + length, 0, 0
    if kind == L.REVERSE:
        a, b = min(here, there) + side, max(here, there) + side
        c, d, a_reversed = b, b, 1
    elif kind == L.INSERT or kind == L.RENUMBER:
        turns = move.source != L.UNIFORM and draw(control, 2) == 1
        if turns:
            a, b, b_reversed = here + 1 - side, here + 1 - side, 1
            c, d = (c, d) if side else (there + 1 - length, there + 1)
        elif side:
            a, b, c, d = here + 1 - length, here + 1, there, there
    elif kind == L.EXCHANGE:
        b = a + 1 + draw(control, 2) * draw(control, _LONGEST_SHORT)
        if side:
            a, b, c, d = here + 1 - length, here + 1, there + a - b, there
    elif kind == L.TAILS:
        b, d = _route_end(items, a, 1, size), _route_end(items, there, 1, size)
        if side:
            c, d, a_reversed, b_reversed = _route_end(items, there, -1, size) + 1, there + 1, 1, 1
    elif there > a:
        b, d = there, _place_of_partner(moves, sequence, move.source, min(there, size) - 1)
    else:
        a = b = here + 1
        d = there + draw_small(control, size)
    if c < a or (c == a and d < b):
        a, b, c, d, a_reversed, b_reversed = c, d, a, b, b_reversed, a_reversed
    control.a, control.b, control.c, control.d = a, b, c, d
    control.a_reversed, control.b_reversed = a_reversed, b_reversed
    changed = (a < b) + (b < c) + (c < d) > 1 or a_reversed * (b - a) + b_reversed * (d - c) > 1
    return changed and int(sequence.encoding != L.POSITIONS) <= a <= b <= c <= d <= size


@inline
def foretell(moves: Moves, sequence: Any) -> bool:
    """What the move changes in the costs of neighbouring items, if those tell."""
    control, items, size = moves.control[0], moves.items[sequence.first :], sequence.size
    a, b, c, d = control.a, control.b, control.c, control.d
    if sequence.costs < 0 or (sequence.encoding == L.POSITIONS and (not a or d >= sequence.width)):
        return False
    if sequence.encoding >= L.TOURS and items[items[d - 1].order].row >= sequence.rows:
        return False
    costs, last, change = moves.pool[sequence.costs :], items[a - 1].order, 0
    after = items[d if d < size else 0].order
    for part in range(3):
        start, end = (c, d) if part == 0 else (b, c) if part == 1 else (a, b)
        if start < end:
            head, tail = items[start].order, items[end - 1].order
            change -= costs[items[start - 1].order * size + head]
            if control.b_reversed if part == 0 else part == 2 and control.a_reversed:
                head, tail = tail, head
                for at in range(start, start if sequence.symmetric else end - 1):
                    one, other = items[at].order, items[at + 1].order
                    change += costs[other * size + one] - costs[one * size + other]
            change += costs[last * size + head]
            last = tail
    control.foretold = (
        change + costs[last * size + after] - costs[items[d - 1].order * size + after]
    )
    return True


@inline
def _write_arcs(moves: Moves, sequence: Any, first: int, end: int) -> None:
    """Nodes of a route settle last in first out, so its first stop has to come last."""
    control, items, pool = moves.control[0], moves.items[sequence.first :], moves.pool
    for count in range(end - first + 1):
        at = end - count if sequence.downstream else first + count
        one, other = items[at - 1].order, items[at if at < sequence.size else 0].order
        propose(control, moves.changes, pool[sequence.forward + one], items[other].head)
        propose(control, moves.changes, pool[sequence.backward + other], items[one].tail)


@inline
def _write_rows(moves: Moves, sequence: Any, first: int, end: int) -> bool:
    """Write each row that reaches into the range. False if one has become too long."""
    control, items, pool = moves.control[0], moves.items[sequence.first :], moves.pool
    size, width, changes = sequence.size, sequence.width, moves.changes
    start = _route_end(items, first - 1, -1, size)
    while start < end:
        stop, marker = _route_end(items, start + 1, 1, size), items[start].order
        row = items[marker].row
        if sequence.encoding == L.PADDED and row < sequence.rows:
            if stop - start - 1 > width:
                return False
            for at in range(start + 1, start + 1 + width):
                value = items[items[at].order].head if at < stop else sequence.filler
                propose(
                    control, changes, pool[sequence.forward + row * width + at - start - 1], value
                )
        # A marker without a head stands for no node, so its tour closes without it.
        opening = start + (items[marker].head == L.ENDLESS)
        for at in range(opening, stop if sequence.encoding == L.TOURS else opening):
            one, other = items[at].order, items[at + 1 if at + 1 < stop else opening].order
            old = items[one].row
            if old != row and old < sequence.rows:
                propose(
                    control, changes, pool[sequence.forward + old * size + one], items[one].head
                )
                propose(
                    control, changes, pool[sequence.backward + old * size + one], items[one].head
                )
            if row < sequence.rows:
                own = row * size
                propose(control, changes, pool[sequence.forward + own + one], items[other].head)
                propose(control, changes, pool[sequence.backward + own + other], items[one].head)
        start = stop
    return True


@routine
def write(moves: Moves, number: int, first: int, end: int) -> bool:
    """Propose the values for a range of positions."""
    control, sequence = moves.control[0], moves.sequences[number]
    items, pool = moves.items[sequence.first :], moves.pool
    if sequence.encoding == L.SUCCESSORS:
        _write_arcs(moves, sequence, first, end)
    elif sequence.encoding == L.POSITIONS:
        for at in range(first, end):
            item = items[at].order
            propose(control, moves.changes, pool[sequence.forward + at], items[item].head)
            propose(control, moves.changes, pool[sequence.backward + item], items[at].tail)
    else:
        return _write_rows(moves, sequence, first, end)
    return True


@routine
def rearrange(moves: Moves, number: int, renumbers: bool) -> bool:
    """Carry out the drawn move, and propose its values. `restore` takes it back."""
    control, sequence = moves.control[0], moves.sequences[number]
    items = moves.items[sequence.first :]
    a, b, c, d = control.a, control.b, control.c, control.d
    allowed, to = True, a
    for at in range(a, d):
        items[at].spare = items[at].place if renumbers else items[at].order
    for part in range(3):
        start, end = (c, d) if part == 0 else (b, c) if part == 1 else (a, b)
        backwards = control.b_reversed if part == 0 else part == 2 and control.a_reversed
        for at in range(start, end):
            item = items[start + end - 1 - at if backwards else at].spare
            if renumbers:
                items[item].order = to
            else:
                items[to].order = item
            allowed &= part == 1 or sequence.encoding < L.TOURS or not items[item].depot
            to += 1
    if not allowed:
        return False
    if renumbers:
        for at in range(a, d):
            write(moves, number, items[at].spare, items[at].spare + 1)
        return True
    if sequence.encoding == L.POSITIONS and b - a != d - c:
        return write(moves, number, a, d)
    one, other = (a, a + d - c), (d - b + a, d)
    if sequence.downstream:
        one, other = other, one
    return write(moves, number, one[0], one[1]) and write(moves, number, other[0], other[1])


@inline
def restore(moves: Moves, sequence: Any, renumbers: bool) -> None:
    control, items = moves.control[0], moves.items[sequence.first :]
    for at in range(control.a, control.d):
        if renumbers:
            items[items[at].spare].order = at
        else:
            items[at].order = items[at].spare


@routine
def keep(moves: Moves, number: int, renumbers: bool) -> None:
    """After an accepted move. Its new neighbours get pheromone."""
    control, sequence = moves.control[0], moves.sequences[number]
    items, a, d = moves.items[sequence.first :], control.a, control.d
    row = items[items[max(a - 1, 0)].order].row
    for at in range(a, d):
        position = items[at].spare if renumbers else at
        item = items[items[position].order]
        item.place = position
        if sequence.encoding >= L.TOURS:
            row = item.row = item.row if item.depot else row
    for at in (a + 0, a + d - control.c, d - control.b + a, d + 0):
        if control.learns and not renumbers and 0 < at < sequence.size:
            one, other = items[at - 1].order, items[at].order
            first = len(moves.variables) + sequence.first
            lay(control, moves.candidates, first + one, other)
            if sequence.symmetric:
                lay(control, moves.candidates, first + other, one)
