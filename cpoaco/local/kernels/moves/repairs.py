"""Moves that change one variable, and then others as the constraints that it breaks ask for.

With `abs(x - y) = 238`, a new x forces y. With a full bin, a new item pushes another one out.
"""

from cpoaco.local import layout as L
from cpoaco.local.kernels.causes import blame, newly_violated, wanted_shift
from cpoaco.local.kernels.clashes import least_clashing
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.evaluation import energy, evaluate
from cpoaco.local.kernels.jit import routine
from cpoaco.local.kernels.moves.values import set_one
from cpoaco.local.kernels.variables import allows, draw_value, is_changed, set_and_mend
from cpoaco.local.layout import Graph, Memory, Move, Moves, Schedule

# The way down from a constraint is random, so it may take several to find a value that is allowed.
_ATTEMPTS = 4
# The value that clashes least knows nothing of other constraints, so one in so many is not that.
_ONE_AT_RANDOM_IN = 8


@routine
def _repair(graph: Graph, moves: Moves, memory: Memory, violated: int, source: int) -> bool:
    """Propose the value that the constraint asks for, or else any other value of a culprit."""
    control, culprit, value = moves.control[0], L.NONE, 0
    for _ in range(_ATTEMPTS):
        number, shift = blame(graph, moves, memory, violated, wanted_shift(graph.nodes[violated]))
        if not 0 <= number < len(moves.variables) or is_changed(moves, number):
            continue
        culprit, variable = number, moves.variables[number]
        if variable.clashes and draw(control, _ONE_AT_RANDOM_IN):
            value = least_clashing(graph, moves, number)
            break
        value = variable.value + shift
        if shift and allows(moves.pool, variable, value):
            break
        # Taking the value that the first variable has left closes the chain to a cycle.
        closes = control.changes > 0 and variable.size > 2 and draw(control, 2) == 1
        value = moves.changes[0].old if closes else draw_value(moves, number, source)
        if not shift:
            break
    return culprit >= 0 and set_and_mend(moves, culprit, value)


@routine
def _follow_up(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> bool:
    """Repair what the changes so far have broken, until the move is good enough."""
    control = moves.control[0]
    for link in range(control.chain_length + 1):
        logged = graph.state[0].logged
        if not evaluate(graph, schedule, control, moves.changes):
            return False
        if energy(graph, control) <= control.limit or link == control.chain_length:
            break
        # What the last repair has broken comes first, and then what is left from before.
        violated = newly_violated(graph, control, logged)
        if violated < 0 and logged > 0:
            violated = newly_violated(graph, control, 0)
        if violated < 0 or not _repair(graph, moves, memory, violated, move.source):
            return False
    return True


@routine
def forced(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> bool:
    """Give a variable another value, with the changes that this forces."""
    return set_one(moves, move) and _follow_up(graph, moves, schedule, memory, move)


@routine
def repair(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> bool:
    """Repair a constraint that is violated, with the changes that this forces."""
    control = moves.control[0]
    if not control.violated:
        return False
    violated = memory.memos[draw(control, control.violated)].violated
    if not _repair(graph, moves, memory, violated, move.source):
        return False
    return _follow_up(graph, moves, schedule, memory, move)
