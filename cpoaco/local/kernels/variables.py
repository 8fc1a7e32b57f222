"""Giving values to variables that belong to no sequence. An automaton goes on accepting them."""

from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_step
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import (
    Moves,
    Numbers,
)

# Up to this many values, any is as likely as another. Beyond, half the moves are small steps.
_FEW_VALUES = 64
# So many variables are looked at in the time that one node is evaluated.
VARIABLES_PER_WORK = 4


@inline
def allows(pool: Numbers, variable: Any, value: int) -> bool:
    if not variable.low <= value <= variable.high or variable.values < 0:
        return variable.low <= value <= variable.high
    low, high = variable.values, variable.values + variable.size - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if pool[middle] < value else (low, middle)
    return pool[low] == value


@inline
def own_cost(pool: Numbers, variable: Any, value: int) -> int:
    """The part of the objective that depends on this variable alone."""
    listed = pool[variable.costs + value - variable.low] if variable.costs >= 0 else 0
    return listed + variable.slope * value


@inline
def change_value(moves: Moves, number: int, value: int) -> None:
    control, variable = moves.control[0], moves.variables[number]
    change = moves.changes[control.changes]
    change.node, change.variable = variable.node, number
    change.value, change.old = value, variable.value
    variable.value, variable.stamp = value, control.tries
    control.changes += 1


@routine
def set_value(moves: Moves, number: int, value: int) -> bool:
    """Propose it, unless it is outside the domain."""
    control, variable = moves.control[0], moves.variables[number]
    if not allows(moves.pool, variable, value):
        return False
    if value != variable.value:
        control.estimate += own_cost(moves.pool, variable, value)
        control.estimate -= own_cost(moves.pool, variable, variable.value)
        change_value(moves, number, value)
    return True


@inline
def is_changed(moves: Moves, number: int) -> bool:
    """Whether the current move has changed the variable."""
    return moves.variables[number].stamp == moves.control[0].tries


@inline
def draw_value(moves: Moves, number: int, source: int) -> int:
    control, variable = moves.control[0], moves.variables[number]
    if variable.size == 2 and variable.values >= 0:
        return moves.pool[variable.values] + moves.pool[variable.values + 1] - variable.value
    if variable.size == 2:
        return variable.low + variable.high - variable.value
    if source != L.UNIFORM:
        return moves.candidates[source, number, draw(control, L.CANDIDATES)]
    if variable.values >= 0:
        return moves.pool[variable.values + draw(control, variable.size)]
    if variable.size <= _FEW_VALUES or draw(control, 2):
        return variable.low + draw(control, variable.size)
    step = draw_step(control, variable.size)
    return min(max(variable.value + step, variable.low), variable.high)


@routine
def mend_word(moves: Moves, number: int, rewrites: bool) -> bool:
    """Whether the variable's word is accepted. With `rewrites`, the letters after it give way."""
    control, variables, pool = moves.control[0], moves.variables, moves.pool
    word = pool[variables[number].word :]
    length, letters, state = word[0], word[1], word[2]
    for at in range(length):
        row, own = 3 + length + (state - 1) * (letters + 1), word[3 + at]
        # A constant letter is stored as its negation.
        letter = variables[own].value if own >= 0 else -own
        state = word[row + letter - 1]
        if not state and rewrites and own >= 0 and at > variables[number].letter:
            offset = draw(control, letters)
            for step in range(letters):
                letter = (step + offset) % letters + 1
                if not state and word[row + letter - 1] and set_value(moves, own, letter):
                    state = word[row + letter - 1]
        if not state:
            return False
    return word[3 + length + (state - 1) * (letters + 1) + letters] == 1


@routine
def words_hold(moves: Moves) -> bool:
    """Whether the automata accept the words that the current move has changed."""
    checked = L.NONE
    for at in range(moves.control[0].changes):
        number = moves.changes[at].variable
        if number >= 0 and checked != moves.variables[number].word >= 0:
            checked = moves.variables[number].word
            if not mend_word(moves, number, False):
                return False
    return True


@inline
def set_and_mend(moves: Moves, number: int, value: int) -> bool:
    """Propose another value, with the later letters that its word then needs."""
    if value == moves.variables[number].value or not set_value(moves, number, value):
        return False
    return moves.variables[number].word < 0 or mend_word(moves, number, True)
