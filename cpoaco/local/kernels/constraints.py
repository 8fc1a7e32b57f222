"""By how much a global is broken. Each takes the nodes, its arguments, and the number of terms."""

from cpoaco.local.kernels.jit import routine
from cpoaco.local.layout import (
    Nodes,
    Numbers,
)


@routine
def table_distance(nodes: Nodes, given: Numbers, arity: int) -> int:
    """The terms, the number of rows, and the rows. It is the fewest terms to change."""
    least = arity + 1
    for row in range(given[arity]):
        differences, first = 0, arity + 1 + row * arity
        for k in range(arity):
            differences += nodes[given[k]].value != given[first + k]
        least = min(least, differences)
    return least


@routine
def refusals(nodes: Nodes, given: Numbers, arity: int) -> int:
    """The terms, the letters, the start, and for each state its moves and whether it is final."""
    letters, state, refused = given[arity], given[arity + 1], 0
    for k in range(arity):
        moves, letter = arity + 2 + (state - 1) * (letters + 1), nodes[given[k]].value - 1
        after = given[moves + letter] if 0 <= letter < letters else 0
        if after == 0:
            refused += 1
            # It goes on as if the letter had been an allowed one.
            for other in range(letters):
                after = max(after, given[moves + other])
        state = after or state
    return refused + 1 - given[arity + 2 + (state - 1) * (letters + 1) + letters]


@routine
def stray_nodes(nodes: Nodes, given: Numbers, arity: int) -> int:
    """The terms, the first index, and whether loops are allowed. Counts those off one cycle."""
    first, inside, start = given[arity], 0, 0
    for k in range(arity):
        if nodes[given[k]].value - first != k:
            inside, start = inside + 1, k
    here, wanted = start, inside if given[arity + 1] else arity
    for length in range(1, inside + 1):
        here = nodes[given[here]].value - first
        if not 0 <= here < arity:
            break
        if here == start:
            return wanted - length
    return wanted


@routine
def overload(nodes: Nodes, given: Numbers, arity: int) -> int:
    """Triples of start, length and usage, then the limit. Sums the excess at each task's start."""
    limit = nodes[given[3 * arity]].value
    excess = max(0, -limit)
    for task in range(arity):
        if nodes[given[3 * task + 1]].value > 0 and nodes[given[3 * task + 2]].value > 0:
            time, level = nodes[given[3 * task]].value, 0
            for other in range(arity):
                since = time - nodes[given[3 * other]].value
                if 0 <= since < nodes[given[3 * other + 1]].value:
                    level += nodes[given[3 * other + 2]].value
            excess += max(0, level - limit)
    return excess
