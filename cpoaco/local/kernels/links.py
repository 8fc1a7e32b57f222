"""The routes as an ant changes them: a ring of items, from which stops are taken and put back.

The order of the sequence stays as it was until the ant is accepted. A stop that is on no route
has the route NONE, and names itself as its successor.
"""

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import propose
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.sequences import count_visited, lay_arc, write_arc
from cpoaco.local.layout import Array, Moves, Sequence


@routine
def link_items(moves: Moves, sequence: Sequence) -> None:
    """A route is named by the depot at its start."""
    items, visited, route = moves.items[sequence.first :], count_visited(moves, sequence), 0
    for at in range(sequence.size):
        item = items[items[at].order]
        if item.depot or not at:
            route = items[at].order
        item.route = route if at < visited else L.NONE
        if at < visited:
            item.before = items[at - 1 if at else visited - 1].order
            item.after = items[at + 1 if at + 1 < visited else 0].order


@inline
def link(items: Array, stop: int, before: int) -> None:
    item, after = items[stop], items[before].after
    item.before, item.after, item.route = before, after, items[before].route
    items[before].after = items[after].before = stop


@inline
def unlink(items: Array, stop: int) -> None:
    item = items[stop]
    items[item.before].after, items[item.after].before = item.after, item.before
    item.route = L.NONE


@inline
def follower(items: Array, sequence: Sequence, item: int) -> int:
    """Where each vehicle has a row of its own, the last stop is followed by its own depot."""
    after = items[item].after
    return items[item].route if sequence.encoding >= L.TOURS and items[after].depot else after


@routine
def write_around(moves: Moves, sequence: Sequence, before: int, stop: int) -> bool:
    """Propose the values for a stop that was just linked after `before`, or unlinked from there."""
    control, items = moves.control[0], moves.items[sequence.first :]
    route = items[before].route
    row = items[route].row if sequence.encoding >= L.TOURS else 0
    if sequence.encoding == L.PADDED:
        nodes, item = moves.pool[sequence.forward + row * sequence.width :], items[route].after
        for column in range(sequence.width):
            if items[item].depot:
                propose(control, moves.changes, nodes[column], sequence.filler)
            else:
                propose(control, moves.changes, nodes[column], items[item].head)
                item = items[item].after
        return items[item].depot != 0
    if items[stop].route < 0:
        write_arc(moves, sequence, row, stop, stop)
        write_arc(moves, sequence, row, before, follower(items, sequence, before))
        return True
    # Nodes of a route settle last in first out, so the arc that comes first is written last.
    first, second = (before, stop) if sequence.downstream else (stop, before)
    write_arc(moves, sequence, row, second, follower(items, sequence, second))
    write_arc(moves, sequence, row, first, follower(items, sequence, first))
    return True


@routine
def keep_links(moves: Moves, sequence: Sequence) -> None:
    """After an accepted ant, the order follows the ring. Its new arcs get pheromone."""
    control, items = moves.control[0], moves.items[sequence.first :]
    item, at = items[0].order, 0
    while not at or item != items[0].order:
        items[at].order, items[item].place = item, at
        items[item].row = items[items[item].route].row
        item, at = items[item].after, at + 1
    if sequence.marker >= 0:
        items[at].order, items[sequence.marker].place = sequence.marker, at
        for item in range(sequence.size):
            if items[item].route < 0 and item != sequence.marker:
                at += 1
                items[at].order, items[item].place, items[item].row = item, at, sequence.rows
    for note in moves.notes[: control.notes * control.uses_trails]:
        stop = items[note.subject]
        if stop.route >= 0:
            lay_arc(moves, sequence, stop.before, note.subject)
            lay_arc(moves, sequence, note.subject, stop.after)
