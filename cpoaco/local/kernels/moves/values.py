"""Plain moves on the variables of one array. They need no structure."""

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw, draw_small, draw_step
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.variables import (
    allows,
    draw_value,
    own_cost,
    set_and_mend,
    set_value,
    words_hold,
)
from cpoaco.local.layout import Move, Moves

# How many variables are looked at to find one with a wanted value.
_PROBES = 24
_LONGEST_STRETCH = 12


@inline
def draw_variable(moves: Moves, move: Move) -> int:
    group = moves.groups[move.subject]
    return group.first + draw(moves.control[0], group.size)


@routine
def set_one(moves: Moves, move: Move) -> bool:
    """Give a variable another value."""
    number = draw_variable(moves, move)
    return set_and_mend(moves, number, draw_value(moves, number, move.source))


@routine
def swap(moves: Moves, move: Move) -> bool:
    """Exchange the values of two variables."""
    one = other = draw_variable(moves, move)
    old, wanted = moves.variables[one].value, draw_value(moves, one, move.source)
    for _ in range(_PROBES):
        other = draw_variable(moves, move)
        if moves.variables[other].value == wanted:
            break
    new = moves.variables[other].value
    if new == old:
        return False
    return set_value(moves, one, new) and set_value(moves, other, old) and words_hold(moves)


@routine
def transfer(moves: Moves, move: Move) -> bool:
    """Take an amount from one variable, and add it to one nearby.

    In a plan of lots or flows most amounts are 0, and each of the others has a fixed cost. So it
    prefers to take from those, often takes all, and often adds it to the next that has some.
    """
    control, group, variables = moves.control[0], moves.groups[move.subject], moves.variables
    one = draw_variable(moves, move)
    for _ in range(_PROBES):
        if variables[one].value == variables[one].low:
            one = draw_variable(moves, move)
    left = draw_value(moves, one, move.source) if draw(control, 2) else variables[one].low
    amount, step = variables[one].value - left, draw_step(control, group.size)
    other, last = one + step, group.first + group.size - 1
    if draw(control, 2):
        for _ in range(_PROBES):
            if group.first < other < last and variables[other].value == variables[other].low:
                other += 1 if step > 0 else -1
    if not (amount and group.first <= other < group.first + group.size):
        return False
    return (
        set_value(moves, one, moves.variables[one].value - amount)
        and set_value(moves, other, moves.variables[other].value + amount)
        and words_hold(moves)
    )


@routine
def reassign(moves: Moves, move: Move) -> bool:
    """Empty a value, open one for all that are cheaper there, or do both. Only own costs count."""
    control, group, pool = moves.control[0], moves.groups[move.subject], moves.pool
    seed, way = draw_variable(moves, move), draw(control, 3)
    emptied, opened = moves.variables[seed].value, draw_value(moves, seed, move.source)
    empties, opens = way != 0, way != 1
    for number in range(group.first, group.first + group.size):
        variable = moves.variables[number]
        best, least = variable.value, own_cost(pool, variable, variable.value)
        if empties and best == emptied:
            least = L.ENDLESS
            for _ in range(_PROBES if variable.costs >= 0 else 2):
                used = moves.variables[draw_variable(moves, move)].value
                if used != emptied and allows(pool, variable, used):
                    cost = own_cost(pool, variable, used)
                    best, least = (used, cost) if cost < least else (best, least)
        if opens and allows(pool, variable, opened) and own_cost(pool, variable, opened) < least:
            best = opened
        if best != variable.value:
            set_value(moves, number, best)
    return control.changes > 0 and words_hold(moves)


@routine
def exchange_lines(moves: Moves, move: Move) -> bool:
    """Exchange a stretch of two rows of a grid, or of two columns, or two rows in two columns."""
    control, group = moves.control[0], moves.groups[move.subject]
    cells = moves.pool[group.cells :]
    lines, length, apart, step = group.rows, group.columns, group.columns, 1
    if move.kind == L.COLUMNS:
        lines, length, apart, step = length, lines, step, apart
    one, other = draw(control, lines) * apart, draw(control, lines) * apart
    if one == other:
        return False
    start, count, stride = draw(control, length), draw_small(control, _LONGEST_STRETCH), 1
    if move.kind == L.CORNERS:
        count, stride = 2, draw_small(control, length)
    for at in range(start, length, stride):
        first, second = cells[one + at * step], cells[other + at * step]
        if first >= 0 and second >= 0:
            value = moves.variables[first].value
            if not set_value(moves, first, moves.variables[second].value):
                return False
            if not set_value(moves, second, value):
                return False
        count -= 1
        # A stretch grows until both words are accepted again.
        if count <= 0 and control.changes and words_hold(moves):
            return True
        if count < -_LONGEST_STRETCH:
            break
    return control.changes > 0 and words_hold(moves)
