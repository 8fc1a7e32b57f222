"""Moves on a sequence. Each exchanges the segments `a..b` and `c..d`, of which one may be empty.

Most bring a partner next to an item: one of its nearest, or one from its trail. A move only draws
its segments, so that its estimated delta can refuse it before anything is rearranged.
"""

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_small
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.sequences import count_visited, lay_arc, route_end, write
from cpoaco.local.layout import Control, Move, Moves, Sequence

# As in Or's move, a short segment has up to this many items.
_LONGEST_SHORT = 3


@inline
def place_of_partner(moves: Moves, move: Move, position: int) -> int:
    """The position of an item that should follow the one at this position."""
    control, sequence = moves.control[0], moves.sequences[move.subject]
    items = moves.items[sequence.first :]
    if move.source != L.UNIFORM:
        decision = len(moves.variables) + sequence.first + items[position].order
        return items[moves.candidates[move.source, decision, draw(control, L.CANDIDATES)]].place
    if draw(control, 2):
        return draw(control, sequence.size)
    distance = 1 + draw_small(control, sequence.size)
    return position + (distance if draw(control, 2) else -distance)


@inline
def _short_length(control: Control) -> int:
    return 1 + draw(control, 2) * draw(control, _LONGEST_SHORT)


@inline
def _choose(
    control: Control, a: int, b: int, c: int, d: int, turn_first: int, turn_second: int
) -> None:
    if c < a or (c == a and d < b):
        a, b, c, d, turn_first, turn_second = c, d, a, b, turn_second, turn_first
    control.a, control.b, control.c, control.d = a, b, c, d
    control.a_reversed, control.c_reversed = turn_first, turn_second


@inline
def reverse(control: Control, here: int, there: int) -> None:
    """Reverse the items between the two: 2-opt."""
    side = draw(control, 2)
    start, end = min(here, there) + side, max(here, there) + side
    _choose(control, start, end, end, end, 1, 0)


@inline
def insert(control: Control, here: int, there: int, may_turn: bool) -> None:
    """Move a short segment that ends in one of the two next to the other: Or-opt.

    Moving X Y after H turns `H p q X Y` into `H X Y p q`, which exchanges two segments.
    """
    side, length, gap = draw(control, 2), _short_length(control), here + 1
    a, b, c, d, turns = gap, gap, there, there + length, may_turn and draw(control, 2) == 1
    if turns and side:
        a = b = here
    elif turns:
        c, d = there + 1 - length, there + 1
    elif side:
        a, d = gap - length, there
    _choose(control, a, b, c, d, 0, int(turns))


@inline
def exchange(control: Control, here: int, there: int) -> None:
    """Exchange two short segments."""
    length, other = _short_length(control), _short_length(control)
    if draw(control, 2):
        a, c = here + 1 - length, there - other
    else:
        a, c = here + 1, there
    _choose(control, a, a + length, c, c + other, 0, 0)


@inline
def tails(moves: Moves, sequence: Sequence, here: int, there: int) -> None:
    """Exchange the ends of two routes, or the end of one with the start of the other: 2-opt*."""
    control, items, size = moves.control[0], moves.items[sequence.first :], sequence.size
    end, turns = route_end(items, here + 1, 1, size), draw(control, 2)
    if turns:
        c, d = route_end(items, there, -1, size) + 1, there + 1
    else:
        c, d = there, route_end(items, there, 1, size)
    _choose(control, here + 1, end, c, d, turns, turns)


@inline
def long_segments(moves: Moves, move: Move, here: int, there: int) -> None:
    """Exchange two neighbouring segments of any length: the 3-opt move that reverses nothing."""
    control, size = moves.control[0], moves.sequences[move.subject].size
    if there > here + 1:
        b, d = there, place_of_partner(moves, move, min(there, size) - 1)
    else:
        b, d = here + 1, there + draw_small(control, size)
    _choose(control, here + 1, b, there, d, 0, 0)


@inline
def is_a_change(control: Control, sequence: Sequence) -> bool:
    """Whether the segments lie within the sequence, and exchanging them changes it."""
    a, b, c, d = control.a, control.b, control.c, control.d
    turned = control.a_reversed * (b - a) + control.c_reversed * (d - c)
    # Unless the variables are positions, the first item stays where it is.
    inside = int(sequence.encoding != L.POSITIONS) <= a <= b <= c <= d <= sequence.size
    return inside and ((a < b) + (b < c) + (c < d) > 1 or turned > 1)


@inline
def _part(control: Control, part: int) -> tuple[int, int, bool]:
    """The three parts in their new order: each one's old positions, and whether it is reversed."""
    if part == 0:
        return control.c, control.d, control.c_reversed != 0
    if part == 1:
        return control.b, control.c, False
    return control.a, control.b, control.a_reversed != 0


@inline
def estimate(moves: Moves, sequence: Sequence) -> bool:
    """Estimate the delta from the costs of neighbouring items, if those tell."""
    control, items, size = moves.control[0], moves.items[sequence.first :], sequence.size
    a, d, visited = control.a, control.d, count_visited(moves, sequence)
    if sequence.costs < 0 or d > visited:
        return False
    if sequence.encoding == L.POSITIONS and (not a or d >= sequence.width):
        return False
    costs, last, change = moves.pool[sequence.costs :], items[a - 1].order, 0
    after = items[d if d < visited else 0].order
    for part in range(3):
        start, end, backwards = _part(control, part)
        if start < end:
            head, tail = items[start].order, items[end - 1].order
            change -= costs[items[start - 1].order * size + head]
            if backwards:
                head, tail = tail, head
            if backwards and not sequence.symmetric:
                for at in range(start, end - 1):
                    one, other = items[at].order, items[at + 1].order
                    change += costs[other * size + one] - costs[one * size + other]
            change += costs[last * size + head]
            last = tail
    change += costs[last * size + after] - costs[items[d - 1].order * size + after]
    control.estimate = change
    return True


@routine
def rearrange(moves: Moves, number: int, renumbers: bool) -> bool:
    """Carry out the drawn move, and propose its values. `restore` takes it back.

    With `renumbers`, the segments are runs of values, as the variables are the items' positions.
    """
    control, sequence = moves.control[0], moves.sequences[number]
    items, visited = moves.items[sequence.first :], count_visited(moves, sequence)
    a, b, c, d = control.a, control.b, control.c, control.d
    if b <= visited < c:
        visited += (d - c) - (b - a)
    allowed, to = True, a
    for at in range(a, d):
        items[at].spare = items[at].place if renumbers else items[at].order
    for part in range(3):
        start, end, backwards = _part(control, part)
        for at in range(start, end):
            item = items[start + end - 1 - at if backwards else at].spare
            if renumbers:
                items[item].order = to
            else:
                items[to].order = item
            is_marker = item == sequence.marker or (
                sequence.encoding >= L.TOURS and items[item].depot != 0
            )
            allowed &= part == 1 or not is_marker
            to += 1
    if not allowed:
        return False
    if renumbers:
        for at in range(a, d):
            write(moves, number, items[at].spare, items[at].spare + 1, visited)
        return True
    if sequence.encoding == L.POSITIONS and b - a != d - c:
        return write(moves, number, a, d, visited)
    one, other = (a, a + d - c), (d - b + a, d)
    if sequence.downstream:
        one, other = other, one
    return write(moves, number, one[0], one[1], visited) and write(
        moves, number, other[0], other[1], visited
    )


@inline
def restore(moves: Moves, sequence: Sequence, renumbers: bool) -> None:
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
    items, a, d = moves.items[sequence.first :], int64(control.a), int64(control.d)
    row = items[items[max(a - 1, 0)].order].row
    for at in range(a, d):
        position = items[at].spare if renumbers else at
        item = items[items[position].order]
        item.place = position
        if sequence.encoding >= L.TOURS:
            row = item.row = item.row if item.depot else row
    if control.uses_trails and not renumbers:
        for at in (a, a + d - control.c, d - control.b + a, d):
            if 0 < at < count_visited(moves, sequence):
                lay_arc(moves, sequence, items[at - 1].order, items[at].order)
