"""From a violated constraint down the graph to the decisions that are responsible for it."""

import math
from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.graph import violation
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.variables import is_changed
from cpoaco.local.layout import (
    Control,
    Graph,
    Memory,
    Moves,
)

# How many of a node's causes are looked at to find one that could lower its violation.
_PROBES = 32
# So many causes are looked at in the time that one node is evaluated.
CAUSES_PER_WORK = 4


@inline
def wanted_shift(node: Any) -> int:
    """By how much a violated node has to change."""
    return node.low - node.value if node.value < node.low else node.high - node.value


@inline
def shift_of_total(graph: Graph, control: Control, node: Any, shift: int) -> int:
    """How a node's total has to change for its value to change by `shift`; 0 if that is unknown."""
    if node.kind == L.INSIDE:
        low, high = graph.pool[node.arguments], graph.pool[node.arguments + 1]
        if not node.value:
            return min(max(node.total, low), high) - node.total
        if low == high:
            return 0
        upwards = high - node.total < node.total - low
        return high + 1 - node.total if upwards else low - 1 - node.total
    if node.kind == L.MAGNITUDE and shift:
        return (node.value + shift) * (2 * draw(control, 2) - 1) - node.total
    return shift if node.kind == L.SUM or L.MAXIMUM <= node.kind <= L.MINIMUM else 0


@inline
def helps(graph: Graph, cause: Any, shift: int) -> bool:
    """Whether a change of the cause can shift its target's total that way."""
    source, push = graph.nodes[cause.node], shift * cause.amount
    if cause.value != L.ENDLESS:
        return (source.value == cause.value) == (push <= 0)
    return source.kind != L.INSIDE or not push or source.value == (push < 0)


@inline
def shift_of_cause(graph: Graph, cause: Any, shift: int) -> int:
    """An effect asks for its value, or for any other, which is a shift of 0."""
    if cause.value != L.ENDLESS:
        return cause.value - graph.nodes[cause.node].value
    if not cause.amount:
        return shift
    steps = math.ceil(abs(shift / cause.amount))
    return steps if shift * cause.amount > 0 else -steps


@inline
def _can_shift(moves: Moves, number: int, shift: int) -> bool:
    variable = moves.variables[number]
    at_end = shift != 0 and variable.value == (variable.high if shift > 0 else variable.low)
    return not at_end and not is_changed(moves, number)


@routine
def blame(graph: Graph, moves: Moves, memory: Memory, number: int, shift: int) -> tuple[int, int]:
    """A random decision whose change would shift the node, and its own shift; else NONE."""
    control, memos, causes = moves.control[0], memory.memos, memory.causes
    while memos[number].decision < 0:
        node, first = graph.nodes[number], memos[number].causes
        count = memos[number + 1].causes - first
        if node.kind == L.ELEMENT and (not count or draw(control, 2)):
            number = graph.pool[node.arguments + L.CHOSEN]
            continue
        if not count:
            return L.NONE, 0
        shift, cause, probes = shift_of_total(graph, control, node, shift), causes[first], 0
        while count > 1 and probes < _PROBES:
            cause, probes = causes[first + draw(control, count)], probes + 1
            own = memos[cause.node].decision
            if helps(graph, cause, shift) and (
                not 0 <= own < len(moves.variables)
                or _can_shift(moves, own, shift_of_cause(graph, cause, shift))
            ):
                break
        graph.state[0].work += 2 + probes // CAUSES_PER_WORK
        number, shift = cause.node, shift_of_cause(graph, cause, shift)
    return memos[number].decision, shift


@routine
def blame_any(graph: Graph, moves: Moves, memory: Memory) -> int:
    """A decision that is responsible for one of the violations; NONE if there is none."""
    control = moves.control[0]
    if not control.violated:
        return L.NONE
    number = memory.memos[draw(control, control.violated)].violated
    return blame(graph, moves, memory, number, wanted_shift(graph.nodes[number]))[0]


@inline
def has_worsened(graph: Graph, entry: Any) -> bool:
    """Whether the node of this entry in the log is more violated than it was."""
    node = graph.nodes[entry.node]
    return node.weight != 0 and violation(node, node.value) > violation(node, entry.value)


@routine
def newly_violated(graph: Graph, control: Control, since: int) -> int:
    """One of the nodes whose violation has grown since the log had so many entries; else NONE."""
    found, chosen = 0, L.NONE
    for at in range(since, graph.state[0].logged):
        if has_worsened(graph, graph.log[at]):
            found += 1
            if not draw(control, found):
                chosen = graph.log[at].node
    graph.state[0].work += (graph.state[0].logged - since) // CAUSES_PER_WORK
    return chosen
