"""Partial symmetries: an exchange at one variable spreads through the constraints that it breaks.

Exchanging two colours everywhere keeps a colouring proper. So does exchanging them at one vertex,
and then at each neighbour that clashes: a Kempe chain. The same with two rows or two columns of a
grid gives a tournament's partial swaps of teams and of rounds, and a roster's swaps of blocks.
"""

from typing import Any, NamedTuple

from numba import int64

from cpoaco.local import layout as L
from cpoaco.local.kernels.causes import (
    CAUSES_PER_WORK,
    has_worsened,
    helps,
    shift_of_cause,
    shift_of_total,
    wanted_shift,
)
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.evaluation import energy, evaluate
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.moves.values import draw_variable
from cpoaco.local.kernels.variables import draw_value, is_changed, set_value, words_hold
from cpoaco.local.layout import (
    Graph,
    Memory,
    Move,
    Moves,
    Schedule,
)

# A chain with more changes is dear to evaluate, and hardly ever accepted.
_MOST_CHANGES = 160
# A constraint that so many variables share the blame for does not tell which should give way.
_MOST_CULPRITS = 12


class Exchange(NamedTuple):
    """Of two values in a group, or of two rows or columns in all groups of its shape."""

    kind: int
    group: int
    one: int
    other: int
    # Where values name rows, those of the two rows are exchanged with them.
    renames: bool


@inline
def _mirrored(value: int, one: int, other: int) -> int:
    if value == one:
        return other
    return one if value == other else value


@inline
def _renamed(group: Any, exchange: Exchange, value: int) -> int:
    if exchange.renames and group.names_rows:
        return _mirrored(value, group.low + exchange.one, group.low + exchange.other)
    return value


@inline
def _exchange_cells(moves: Moves, exchange: Exchange, cell: int, mirror: int) -> bool:
    group, allowed = moves.groups[exchange.group], True
    while True:
        one, other = moves.pool[group.cells + cell], moves.pool[group.cells + mirror]
        if one >= 0 and other >= 0:
            value = _renamed(group, exchange, moves.variables[one].value)
            allowed &= set_value(
                moves, one, _renamed(group, exchange, moves.variables[other].value)
            )
            allowed &= set_value(moves, other, value)
            moves.variables[one].stamp = moves.variables[other].stamp = moves.control[0].tries
        if group.twin == exchange.group:
            return allowed
        group = moves.groups[group.twin]


@routine
def _apply(moves: Moves, exchange: Exchange, number: int) -> bool:
    """Apply the exchange at a variable, if it concerns that. False if a domain forbids it."""
    variable, (kind, subject, one, other, _) = moves.variables[number], exchange
    own, shape = moves.groups[variable.group], moves.groups[subject]
    if is_changed(moves, number):
        return True
    if kind == L.VALUE_SYMMETRY:
        value = _mirrored(variable.value, one, other)
        return variable.group != subject or set_value(moves, number, value)
    if own.rows != shape.rows or own.columns != shape.columns:
        return True
    row, column = divmod(variable.cell, own.columns)
    if kind == L.ROW_SYMMETRY:
        row = _mirrored(row, one, other)
    else:
        column = _mirrored(column, one, other)
    mirror = row * own.columns + column
    if mirror != variable.cell:
        return _exchange_cells(moves, exchange, variable.cell, mirror)
    return set_value(moves, number, _renamed(own, exchange, variable.value))


@routine
def _list_culprits(graph: Graph, moves: Moves, memory: Memory, violated: int) -> int:
    """Notes the nodes that are to blame, each with its shift. Returns how many they are."""
    control, notes, memos, causes = moves.control[0], moves.notes, memory.memos, memory.causes
    notes[0].subject, notes[0].number = violated, wanted_shift(graph.nodes[violated])
    at, count, culprits = 0, 1, 0
    while at < count:
        number, node = notes[at].subject, graph.nodes[notes[at].subject]
        shift = shift_of_total(graph, control, node, notes[at].number)
        first, end = memos[number].causes, memos[number + 1].causes
        culprits += memos[number].decision >= 0
        if culprits > _MOST_CULPRITS or count + 1 >= L.NOTES:
            return 0
        if node.kind == L.ELEMENT:
            notes[count].subject = graph.pool[node.arguments + L.CHOSEN]
            notes[count].number, count = 0, count + 1
        for cause in causes[first:end]:
            if helps(graph, cause, shift) and count < L.NOTES:
                notes[count].subject = cause.node
                notes[count].number, count = shift_of_cause(graph, cause, shift), count + 1
        graph.state[0].work += 1 + (end - first) // (2 * CAUSES_PER_WORK)
        at += 1
    return count


@inline
def _draw_exchange(moves: Moves, move: Move, number: int) -> Exchange:
    control, variable, group = moves.control[0], moves.variables[number], moves.groups[move.subject]
    if move.kind == L.VALUE_SYMMETRY:
        one, other = variable.value, draw_value(moves, number, move.source)
    elif move.kind == L.ROW_SYMMETRY:
        one, other = variable.cell // group.columns, draw(control, group.rows)
    else:
        one, other = variable.cell % group.columns, draw(control, group.columns)
    # That values name rows is a guess from their number, so some moves do without it.
    renames = move.kind == L.ROW_SYMMETRY and draw(control, 4) > 0
    return Exchange(int64(move.kind), int64(move.subject), one, other, renames)


@routine
def spread(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> bool:
    """Exchange two values, rows or columns at one variable, and wherever that breaks something."""
    control, seed, since = moves.control[0], draw_variable(moves, move), 0
    exchange = _draw_exchange(moves, move, seed)
    if not _apply(moves, exchange, seed):
        return False
    while control.applied < control.changes <= _MOST_CHANGES:
        if not evaluate(graph, schedule, control, moves.changes):
            return False
        if energy(graph, control) <= control.limit:
            break
        for at in range(since, graph.state[0].logged):
            if has_worsened(graph, graph.log[at]) and control.changes <= _MOST_CHANGES:
                for note in moves.notes[: _list_culprits(graph, moves, memory, graph.log[at].node)]:
                    number = memory.memos[note.subject].decision
                    if 0 <= number < len(moves.variables) and not _apply(moves, exchange, number):
                        return False
        since = graph.state[0].logged
    return 0 < control.changes <= _MOST_CHANGES and words_hold(moves)
