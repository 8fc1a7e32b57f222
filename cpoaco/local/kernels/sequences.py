"""Writing a sequence of items into the variables that stand for it."""

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import propose
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.trails import lay
from cpoaco.local.layout import Array, Moves, Sequence


@inline
def route_end(items: Array, position: int, step: int, size: int) -> int:
    """The position of the nearest depot in that direction, or the first beyond the sequence."""
    while 0 <= position < size and not items[items[position].order].depot:
        position += step
    return position


@inline
def write_arc(moves: Moves, sequence: Sequence, row: int, one: int, other: int) -> None:
    """In that row of successors, `other` follows `one`. An item that follows itself is left out."""
    control, items, pool = moves.control[0], moves.items[sequence.first :], moves.pool
    own = row * sequence.size
    propose(control, moves.changes, pool[sequence.forward + own + one], items[other].head)
    propose(control, moves.changes, pool[sequence.backward + own + other], items[one].tail)


@inline
def _write_successors(moves: Moves, sequence: Sequence, first: int, end: int, visited: int) -> bool:
    """Nodes of a route settle last in first out, so its first stop has to come last."""
    items = moves.items[sequence.first :]
    for count in range(end - first + 1):
        at = end - count if sequence.downstream else first + count
        if at <= visited:
            following = items[at if at < visited else 0].order
            write_arc(moves, sequence, 0, items[at - 1].order, following)
        elif at < end:
            if items[items[at].order].required:
                return False
            write_arc(moves, sequence, 0, items[at].order, items[at].order)
    return True


@inline
def _write_padded_row(moves: Moves, sequence: Sequence, row: int, start: int, stop: int) -> bool:
    control, items = moves.control[0], moves.items[sequence.first :]
    nodes = moves.pool[sequence.forward + row * sequence.width :]
    for column in range(sequence.width):
        at = start + 1 + column
        value = items[items[at].order].head if at < stop else sequence.filler
        propose(control, moves.changes, nodes[column], value)
    return stop - start - 1 <= sequence.width


@inline
def _write_tour(moves: Moves, sequence: Sequence, row: int, start: int, stop: int) -> None:
    items = moves.items[sequence.first :]
    # A marker without a head stands for no node, so its tour closes without it.
    opening = start + (items[items[start].order].head == L.ENDLESS)
    for at in range(opening, stop):
        one, other = items[at].order, items[at + 1 if at + 1 < stop else opening].order
        if items[one].row != row and items[one].row < sequence.rows:
            write_arc(moves, sequence, items[one].row, one, one)
        if row < sequence.rows:
            write_arc(moves, sequence, row, one, other)


@routine
def write(moves: Moves, number: int, first: int, end: int, visited: int) -> bool:
    """Propose the values for a range of positions. False if the variables cannot have them.

    Of successors, the items from the position `visited` on are left out.
    """
    control, sequence = moves.control[0], moves.sequences[number]
    items, pool = moves.items[sequence.first :], moves.pool
    if sequence.encoding == L.SUCCESSORS:
        return _write_successors(moves, sequence, first, end, visited)
    if sequence.encoding == L.POSITIONS:
        for at in range(first, end):
            item = items[at].order
            propose(control, moves.changes, pool[sequence.forward + at], items[item].head)
            propose(control, moves.changes, pool[sequence.backward + item], items[at].tail)
        return True
    start = route_end(items, first - 1, -1, sequence.size)
    while start < end:
        stop, row = route_end(items, start + 1, 1, sequence.size), items[items[start].order].row
        if sequence.encoding == L.TOURS:
            _write_tour(moves, sequence, row, start, stop)
        elif row < sequence.rows and not _write_padded_row(moves, sequence, row, start, stop):
            return False
        start = stop
    return True


@inline
def count_visited(moves: Moves, sequence: Sequence) -> int:
    """The position of the marker, after which items are left out."""
    if sequence.marker < 0:
        return sequence.size
    return moves.items[sequence.first + sequence.marker].place


@routine
def lay_arc(moves: Moves, sequence: Sequence, one: int, other: int) -> None:
    first = len(moves.variables) + sequence.first
    lay(moves, first + one, other)
    if sequence.symmetric:
        lay(moves, first + other, one)
