"""The pheromone. A decision's trail holds the latest values that were accepted for it.

For a stop on a route, a value is the stop that follows it.
"""

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_slack
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import Control, Moves


@inline
def is_on_trail(moves: Moves, decision: int, value: int) -> bool:
    found = False
    for at in range(L.CANDIDATES):
        found |= moves.candidates[L.TRAILS, decision, at] == value
    return found


@routine
def lay(moves: Moves, decision: int, value: int) -> None:
    """A new value displaces another, which is how a trail evaporates."""
    if not is_on_trail(moves, decision, value):
        moves.candidates[L.TRAILS, decision, draw(moves.control[0], L.CANDIDATES)] = value


@inline
def full_attraction(control: Control) -> float:
    return control.attraction * control.temperature * control.uses_trails


@inline
def attraction(moves: Moves, decision: int, value: int) -> float:
    """What an ant deducts from the change in energy of a value that is on the trail."""
    control = moves.control[0]
    if control.uses_trails and is_on_trail(moves, decision, value):
        return full_attraction(control)
    return 0.0


@routine
def appeal(moves: Moves, decision: int, value: int) -> float:
    """The attraction, and some chance."""
    return moves.control[0].noise * draw_slack(moves) + attraction(moves, decision, value)
