"""Moves on variables that belong to no sequence. A word that an automaton accepts stays one."""

from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_small
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.layout import Array, Moves

# Up to this many values, any is as likely as another. Beyond, half the moves are small steps.
_FEW_VALUES = 64
# How many variables are looked at to find one with a wanted value.
_PROBES = 24
_LONGEST_STRETCH = 12


@inline
def allows(pool: Array, variable: Any, value: int) -> bool:
    if not variable.low <= value <= variable.high or variable.values < 0:
        return variable.low <= value <= variable.high
    low, high = variable.values, variable.values + variable.size - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if pool[middle] < value else (low, middle)
    return pool[low] == value


@inline
def _cost(pool: Array, variable: Any, value: int) -> int:
    listed = pool[variable.costs + value - variable.low] if variable.costs >= 0 else 0
    return listed + variable.slope * value


@inline
def set_value(moves: Moves, number: int, value: int) -> bool:
    """Propose it, unless it is outside the domain."""
    control, variable = moves.control[0], moves.variables[number]
    if not allows(moves.pool, variable, value):
        return False
    if value != variable.value:
        change = moves.changes[control.changes]
        change.node, change.variable = variable.node, number
        change.value, change.old = value, variable.value
        control.foretold += _cost(moves.pool, variable, value)
        control.foretold -= _cost(moves.pool, variable, variable.value)
        variable.value = value
        control.changes += 1
    return True


@inline
def take_back(moves: Moves, kept: int) -> None:
    control = moves.control[0]
    for at in range(control.changes - 1, kept - 1, -1):
        if moves.changes[at].variable >= 0:
            moves.variables[moves.changes[at].variable].value = moves.changes[at].old
    control.changes = kept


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
    step = draw_small(control, variable.size) * (2 * draw(control, 2) - 1)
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
            for each in range(letters):
                letter = (each + offset) % letters + 1
                if not state and word[row + letter - 1] and set_value(moves, own, letter):
                    state = word[row + letter - 1]
        if not state:
            return False
    return word[3 + length + (state - 1) * (letters + 1) + letters] == 1


@inline
def words_hold(moves: Moves, first: int) -> bool:
    checked = L.NONE
    for at in range(first, moves.control[0].changes):
        number = moves.changes[at].variable
        if number >= 0 and checked != moves.variables[number].word >= 0:
            checked = moves.variables[number].word
            if not mend_word(moves, number, False):
                return False
    return True


@inline
def set_and_mend(moves: Moves, number: int, value: int) -> bool:
    if value == moves.variables[number].value or not set_value(moves, number, value):
        return False
    return moves.variables[number].word < 0 or mend_word(moves, number, True)


@routine
def _reassign(moves: Moves, group: Any, number: int, value: int) -> bool:
    """Open `value` for all that are cheaper there, close the variable's own value, or do both."""
    control, variables, pool = moves.control[0], moves.variables, moves.pool
    closed, way = variables[number].value, draw(control, 3)
    for other in range(group.first, group.first + group.size):
        variable = variables[other]
        best, least = variable.value, _cost(pool, variable, variable.value)
        if way != 0 and best == closed:
            least = L.ENDLESS
            for _ in range(_PROBES if variable.costs >= 0 else 2):
                used = variables[group.first + draw(control, group.size)].value
                if used != closed and allows(pool, variable, used):
                    cost = _cost(pool, variable, used)
                    best, least = (used, cost) if cost < least else (best, least)
        if way != 1 and allows(pool, variable, value) and _cost(pool, variable, value) < least:
            best = value
        set_value(moves, other, best)
    return words_hold(moves, 0)


@routine
def _exchange_lines(moves: Moves, group: Any, kind: int) -> bool:
    control, variables, cells = moves.control[0], moves.variables, moves.pool[group.cells :]
    lines, length, apart, step = group.rows, group.columns, group.columns, 1
    if kind == L.COLUMNS:
        lines, length, apart, step = length, lines, step, apart
    one, other = draw(control, lines) * apart, draw(control, lines) * apart
    start, count, stride = draw(control, length), draw_small(control, _LONGEST_STRETCH), 1
    if kind == L.CORNERS:
        count, stride = 2, draw_small(control, length)
    for at in range(start, length if one != other else start, stride):
        first, second = cells[one + at * step], cells[other + at * step]
        if first >= 0 and second >= 0:
            value = variables[first].value
            if not set_value(moves, first, variables[second].value):
                return False
            if not set_value(moves, second, value):
                return False
        count -= 1
        # A stretch grows until both words are accepted again.
        if count <= 0 and control.changes and words_hold(moves, 0):
            return True
        if count < -_LONGEST_STRETCH:
            break
    return words_hold(moves, 0)


@inline
def draw_values(moves: Moves, move: Any) -> bool:
    control, group, variables = moves.control[0], moves.groups[move.subject], moves.variables
    if move.kind >= L.STRETCHES:
        return _exchange_lines(moves, group, move.kind)
    number = group.first + draw(control, group.size)
    old, value = variables[number].value, draw_value(moves, number, move.source)
    if move.kind == L.REASSIGN:
        return _reassign(moves, group, number, value)
    if value == old or (move.kind != L.SWAP and move.kind != L.TRANSFER):
        return set_and_mend(moves, number, value)
    other = number
    if move.kind == L.TRANSFER:
        other += draw_small(control, group.size) * (2 * draw(control, 2) - 1)
        if not group.first <= other < group.first + group.size:
            return False
        old += variables[other].value - value
    else:
        for _ in range(_PROBES):
            other = group.first + draw(control, group.size)
            if variables[other].value == value:
                break
        value = variables[other].value
    return set_value(moves, number, value) and set_value(moves, other, old) and words_hold(moves, 0)
