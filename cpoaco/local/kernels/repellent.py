"""Pheromone that says "no entry". A move that has lost is passed over while its mark is fresh."""

from numba import int64, uint64

from cpoaco.local import layout as L
from cpoaco.local.kernels.jit import inline
from cpoaco.local.layout import Move, Moves

# A mark is this share of the loss, as the moves around it soon change what a move would lose.
_TRUST = 0.5
# It fades by this factor whenever it turns a move away. From at most so many temperatures, that
# lets a move through again within about twenty draws.
_FADING = 0.82
_STRONGEST = 50.0


@inline
def _mixed(key: int, one: int, other: int) -> int:
    """Only unsigned numbers may overflow in compiled code."""
    mixed = (uint64(key) + uint64(one)) * uint64(6364136223846793005) + uint64(other)
    return int64(mixed * uint64(2862933555777941757))


@inline
def key_of_changes(moves: Moves) -> int:
    key = 1
    for at in range(moves.control[0].changes):
        change = moves.changes[at]
        key = _mixed(_mixed(key, change.variable, change.value), change.old, 0)
    return key


@inline
def key_of_segments(moves: Moves, move: Move) -> int:
    """By the items at the cuts. With fewer of them, marks would outlast what they are about."""
    control, sequence = moves.control[0], moves.sequences[move.subject]
    items, last = moves.items[sequence.first :], sequence.size - 1
    turns = control.a_reversed + 2 * control.c_reversed + 4 * (move.kind == L.RENUMBER)
    key = _mixed(turns, 8 * move.subject, items[max(control.a - 1, 0)].order)
    key = _mixed(key, items[min(control.a, last)].order, items[max(control.b - 1, 0)].order)
    return _mixed(key, items[min(control.c, last)].order, items[control.d - 1].order)


@inline
def _place(moves: Moves, key: int) -> tuple[int, int]:
    """Where the key's mark lies, and the tag that tells it from others that would lie there."""
    return key >> 44 & len(moves.marks) - 1, key >> 14 & 0x3FFFFFFF


@inline
def repels(moves: Moves, key: int, allowed_loss: float) -> bool:
    at, tag = _place(moves, key)
    mark = moves.marks[at]
    if mark.tag != tag or mark.loss <= allowed_loss:
        return False
    mark.loss *= _FADING
    return True


@inline
def leave_mark(moves: Moves, key: int, loss: float) -> None:
    at, tag = _place(moves, key)
    mark = moves.marks[at]
    mark.tag, mark.loss = tag, min(_TRUST * loss, _STRONGEST * moves.control[0].temperature)
