"""Running a cascade's steps. Its registers stay as they are, whether a move is kept or not."""

from numba import uint64

from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import (
    Graph,
    Numbers,
)

# So many steps take as long as one node of the graph.
_STEPS_PER_WORK = 10


@inline
def _at(numbers: Numbers, index: int) -> int:
    """An unsigned index spares the test for a negative one."""
    return numbers[uint64(index)]


@routine
def run_cascade(graph: Graph, given: Numbers, arity: int) -> int:
    count = first = given[2 * arity]
    registers = given[2 * arity + 1 :]
    steps = registers[1 + arity + count :]
    tables = steps[8 * count :]
    for k in range(arity):
        value = graph.nodes[given[k]].value
        if value != registers[1 + k]:
            registers[1 + k], first = value, min(first, given[arity + k])
    for k in range(first, count):
        one = _at(registers, _at(steps, 8 * k)) + _at(steps, 8 * k + 1)
        other = _at(registers, _at(steps, 8 * k + 2)) + _at(steps, 8 * k + 3)
        addend = _at(registers, _at(steps, 8 * k + 4)) * _at(steps, 8 * k + 5)
        entry = _at(tables, _at(registers, _at(steps, 8 * k + 6)) + _at(steps, 8 * k + 7))
        registers[uint64(1 + arity + k)] = max(one, other) + addend + entry
    graph.state[0].work += (count - first + arity) // _STEPS_PER_WORK
    return registers[arity + count]
