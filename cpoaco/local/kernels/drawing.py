"""Random numbers, and the list of changes that a move proposes."""

import numpy as np
from numba import int64, uint64

from cpoaco.local import layout as L
from cpoaco.local.kernels.jit import inline
from cpoaco.local.layout import Changes, Control, Moves

# Knuth's linear congruential generator. Only unsigned numbers may overflow in compiled code.
MULTIPLIER, INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)


@inline
def draw(control: Control, count: int) -> int:
    """A number below `count`. Numba's own generator is slower, also to compile."""
    control.random = control.random * MULTIPLIER + INCREMENT
    bits = int64(control.random >> uint64(33))
    return (bits * count) >> 31 if count < 1 << 31 else bits * (count >> 31)


@inline
def draw_small(control: Control, most: int) -> int:
    """From 1 to `most`, with each order of magnitude about as likely as the others."""
    bits = 1
    while most >> bits:
        bits += 1
    return 1 + draw(control, min(most, 2 << draw(control, bits)))


@inline
def draw_step(control: Control, most: int) -> int:
    """Like `draw_small`, in either direction."""
    return draw_small(control, most) * (2 * draw(control, 2) - 1)


@inline
def draw_slack(moves: Moves) -> float:
    """A loss that the temperature allows. Accepting a move up to it is the rule of Metropolis."""
    control = moves.control[0]
    return control.temperature * moves.exponential[draw(control, len(moves.exponential))]


@inline
def propose(control: Control, changes: Changes, node: int, value: int) -> None:
    if node >= 0:
        change = changes[control.changes]
        change.node, change.variable, change.value = node, L.NONE, value
        control.changes += 1
