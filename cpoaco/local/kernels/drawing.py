"""Random numbers, and the list of changes that a move proposes."""

from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.jit import inline
from cpoaco.local.layout import Array


@inline
def draw(control: Any, count: int) -> int:
    """A number below `count`. Numba's own generator is slower, also to compile."""
    control.random = control.random * 6364136223846793005 + 1442695040888963407
    return (((control.random >> 33) & 0x7FFFFFFF) * min(count, 1 << 31)) >> 31


@inline
def draw_small(control: Any, most: int) -> int:
    """From 1 to `most`, with each order of magnitude about as likely as the others."""
    bits = 1
    while most >> bits:
        bits += 1
    return 1 + draw(control, min(most, 2 << draw(control, bits)))


@inline
def propose(control: Any, changes: Array, node: int, value: int) -> None:
    if node >= 0:
        change = changes[control.changes]
        change.node, change.variable, change.value = node, L.NONE, value
        control.changes += 1


@inline
def lay(control: Any, candidates: Array, decision: int, value: int) -> None:
    """A trail holds the latest values that were accepted; each new one displaces another."""
    for at in range(L.CANDIDATES):
        if candidates[L.TRAILS, decision, at] == value:
            return
    candidates[L.TRAILS, decision, draw(control, L.CANDIDATES)] = value
