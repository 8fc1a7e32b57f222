"""The value of a variable that breaks the least of its constraints `x != y`, as in a colouring.

Each of those rules out one value, so one pass over them judges all values. It also heeds what the
lids of `graph/bottleneck.py` rule out: the highest values, or a colour that has been closed.
"""

import math
from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.variables import allows
from cpoaco.local.layout import Graph, Moves

# So many edges or values are looked at in the time that one node is evaluated.
_LOOKS_PER_WORK = 4


@inline
def _tally_clashes(graph: Graph, moves: Moves, variable: Any) -> int:
    """Fill `moves.tally` with the weight that each value breaks. Returns the highest allowed."""
    source, low, high = graph.nodes[variable.node], variable.low, variable.high
    moves.tally[: high - low + 1] = 0
    for edge in graph.edges[source.edges : source.edges_end]:
        node = graph.nodes[edge.node]
        if node.kind == L.INSIDE and not node.high and abs(edge.amount) == 1:
            # This node is the constraint `total != k`, with k as its first argument.
            value = variable.value + edge.amount * (graph.pool[node.arguments] - node.total)
            if low <= value <= high:
                moves.tally[value - low] += node.weight
        elif node.kind == L.SUM and node.weight and edge.amount == 1:
            high = min(high, variable.value + node.high - node.total)
    return high


@inline
def _exceeds_zero(node: Any, amount: int) -> bool:
    """Whether the node may be at most 0, and adding the amount would leave it above."""
    return node.high == 0 < amount and node.value + amount > 0


@inline
def _is_closed(graph: Graph, source: Any, value: int) -> bool:
    """Whether the value would add to a count that has to be 0, itself or by a node after it."""
    slot = source.slots + 2 + value - graph.slots[source.slots]
    for effect in graph.edges[graph.slots[slot] : graph.slots[slot + 1]]:
        count = graph.nodes[effect.node]
        if _exceeds_zero(count, effect.amount):
            return True
        for edge in graph.edges[count.edges : count.edges_end]:
            if _exceeds_zero(graph.nodes[edge.node], edge.amount * effect.amount):
                return True
    return False


@routine
def least_clashing(graph: Graph, moves: Moves, number: int) -> int:
    """The best other value, or the present one if none is allowed. No change may be pending."""
    variable = moves.variables[number]
    source, best, least, ties = graph.nodes[variable.node], variable.value, math.inf, 0
    for value in range(variable.low, _tally_clashes(graph, moves, variable) + 1):
        weight = moves.tally[value - variable.low]
        if weight > least or value == variable.value or not allows(moves.pool, variable, value):
            continue
        if not (source.slots and _is_closed(graph, source, value)):
            least, ties = weight, ties + 1 if weight == least else 1
            best = best if draw(moves.control[0], ties) else value
    graph.state[0].work += (source.edges_end - source.edges + variable.size) // _LOOKS_PER_WORK
    return best
