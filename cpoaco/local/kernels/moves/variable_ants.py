"""Ants on plain variables: they free some, and decide each again by trail and by change in energy.

The first notes list the freed variables, each with the value that it had.
"""

import math

from cpoaco.local import layout as L
from cpoaco.local.kernels.causes import blame, blame_any, newly_violated, wanted_shift
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.evaluation import cost_change, energy, evaluate, roll_back, savepoint
from cpoaco.local.kernels.jit import routine
from cpoaco.local.kernels.moves.values import draw_variable
from cpoaco.local.kernels.trails import appeal
from cpoaco.local.kernels.variables import (
    VARIABLES_PER_WORK,
    allows,
    change_value,
    draw_value,
    own_cost,
)
from cpoaco.local.layout import (
    Graph,
    Memory,
    Move,
    Moves,
    Note,
    Schedule,
)

# It stands where an ant bars no value, or has none to suggest.
_NO_VALUE = L.ENDLESS
# A node with one cause ties no two variables, so the way to a related one may lead this far up.
_STEPS_UP = 3


@routine
def _free(moves: Moves, number: int) -> bool:
    control = moves.control[0]
    if not 0 <= number < len(moves.variables) or control.notes == L.MOST_FREED:
        return False
    for note in moves.notes[: control.notes]:
        if note.subject == number:
            return False
    # An ant knows nothing of automata.
    if moves.variables[number].word >= 0:
        return False
    note = moves.notes[control.notes]
    note.subject, note.number = number, moves.variables[number].value
    control.notes += 1
    return True


@routine
def _related(graph: Graph, moves: Moves, memory: Memory, number: int, value: int) -> int:
    """A variable that shares a node with this one, if that had the value; else NONE."""
    control, here = moves.control[0], int(moves.variables[number].node)
    for _ in range(_STEPS_UP):
        node = graph.nodes[here]
        first = end = 0
        if node.slots:
            place = min(max(value - graph.slots[node.slots], 0), graph.slots[node.slots + 1] - 1)
            first, end = graph.slots[node.slots + 2 + place], graph.slots[node.slots + 3 + place]
        edges = node.edges_end - node.edges
        if not edges + end - first:
            return L.NONE
        at = draw(control, edges + end - first)
        here = int(graph.edges[node.edges + at if at < edges else first + at - edges].node)
        value = graph.nodes[here].value
        if memory.memos[here + 1].causes - memory.memos[here].causes > 1:
            break
    return L.NONE if here == control.objective else blame(graph, moves, memory, here, 0)[0]


@routine
def _list_values(moves: Moves, number: int, suggested: int, old: int) -> int:
    """Notes the values to try, after those of the freed variables. Returns where they end.

    Of a large domain, it takes the old value and the suggested one. Then it takes by turns a cheap
    or random value, one from the trail, and one that another freed variable has left.
    """
    control, variable, notes = moves.control[0], moves.variables[number], moves.notes
    end, whole = L.MOST_FREED, variable.size <= control.ant_places
    for at in range(variable.size if whole else control.ant_places):
        if whole:
            value = moves.pool[variable.values + at] if variable.values >= 0 else variable.low + at
        elif at < 2:
            value = suggested if at else old
        elif at % 3 == 2 and control.notes > 1:
            value = notes[draw(control, control.notes)].number
        elif at % 3 == 1 and control.uses_trails:
            value = draw_value(moves, number, L.TRAILS)
        elif variable.costs >= 0:
            value = moves.candidates[L.CHEAPEST, number, min(end - L.MOST_FREED, L.CANDIDATES) - 1]
            value = draw_value(moves, number, L.CHEAPEST) if at % 2 else value
        else:
            value = draw_value(moves, number, L.UNIFORM)
        listed = False
        for note in notes[L.MOST_FREED : end]:
            listed |= note.number == value
        if not listed and allows(moves.pool, variable, value):
            notes[end].number, end = value, end + 1
    return end


@routine
def _decide(
    graph: Graph, moves: Moves, schedule: Schedule, note: Note, barred: int, suggested: int
) -> bool:
    """Give a freed variable the value whose energy is least, after its appeal is deducted."""
    control, number, state = moves.control[0], note.subject, graph.state[0]
    variable, before = moves.variables[number], savepoint(graph, control)
    best, least, least_rest = note.number, math.inf, math.inf
    for tried in moves.notes[L.MOST_FREED : _list_values(moves, number, suggested, note.number)]:
        value = tried.number
        if value == barred:
            continue
        bonus, own = appeal(moves, number, value), own_cost(moves.pool, variable, value)
        # The rest of the cost is taken to be no lower than for the values before.
        if control.cost_is_separable and least < math.inf and own + least_rest - bonus >= least:
            continue
        if value != variable.value:
            change_value(moves, number, value)
        if evaluate(graph, schedule, control, moves.changes):
            least_rest = min(least_rest, cost_change(graph, control) - own)
            score = energy(graph, control) - bonus
            if score < least:
                best, least = value, score
        roll_back(graph, moves, before)
        state.work += 2
    if best != variable.value:
        change_value(moves, number, best)
    return evaluate(graph, schedule, control, moves.changes)


@routine
def _rebuild(
    graph: Graph,
    moves: Moves,
    schedule: Schedule,
    memory: Memory,
    emptied: int,
    opened: int,
) -> bool:
    """Unset the freed variables, and decide them in turn. The first has to change."""
    control, notes = moves.control[0], moves.notes
    for at in range(1, control.notes):
        other = 1 + draw(control, at)
        notes[at].subject, notes[other].subject = notes[other].subject, notes[at].subject
        notes[at].number, notes[other].number = notes[other].number, notes[at].number
    for note in notes[: control.notes]:
        variable = moves.variables[note.subject]
        if variable.can_be_unset and control.notes > 1:
            change_value(moves, note.subject, variable.high + 1)
    if not evaluate(graph, schedule, control, moves.changes):
        return False
    at, most = 0, min(L.MOST_FREED, 2 * control.notes + control.chain_length)
    while at < control.notes:
        logged, first = graph.state[0].logged, notes[at].subject
        if not at and allows(moves.pool, moves.variables[first], opened):
            change_value(moves, first, opened)
            if not evaluate(graph, schedule, control, moves.changes):
                return False
        elif not _decide(
            graph, moves, schedule, notes[at], emptied if at else notes[0].number, opened
        ):
            return False
        # What a broken constraint ties to this decision is decided again too.
        violated = newly_violated(graph, control, logged) if control.notes < most else L.NONE
        if violated >= 0:
            shift = wanted_shift(graph.nodes[violated])
            _free(moves, blame(graph, moves, memory, violated, shift)[0])
        at += 1
    return True


@routine
def _free_seed(graph: Graph, moves: Moves, memory: Memory, move: Move) -> bool:
    """Half of the ants start at a violation, if there is one."""
    blamed = blame_any(graph, moves, memory) if draw(moves.control[0], 2) else L.NONE
    return _free(moves, blamed) or _free(moves, draw_variable(moves, move))


@routine
def best_value(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> bool:
    """Give one variable the best of its other values."""
    if not _free_seed(graph, moves, memory, move):
        return False
    note = moves.notes[0]
    decided = _decide(graph, moves, schedule, note, note.number, _NO_VALUE)
    return decided and moves.control[0].changes > 0


@routine
def variable_ant(
    graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move
) -> bool:
    """Decide a few variables again that share constraints, or would with other values."""
    control = moves.control[0]
    if not _free_seed(graph, moves, memory, move):
        return False
    size = 2 + draw(control, control.ant_size - 1)
    for _ in range(2 * size):
        if control.notes < size:
            note = moves.notes[draw(control, control.notes)]
            number, value = note.subject, note.number
            if draw(control, 2):
                value = draw_value(moves, number, move.source)
            _free(moves, _related(graph, moves, memory, number, value))
    return _rebuild(graph, moves, schedule, memory, _NO_VALUE, _NO_VALUE)


@routine
def value_ant(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> bool:
    """Empty a value such as a warehouse, open one, or replace one by another."""
    control, group, pool = moves.control[0], moves.groups[move.subject], moves.pool
    seed, way = draw_variable(moves, move), draw(control, 3)
    emptied = moves.variables[seed].value if way != 0 else _NO_VALUE
    opened = draw_value(moves, seed, move.source) if way != 1 else _NO_VALUE
    if emptied == opened or not _free(moves, seed):
        return False
    for number in range(group.first, group.first + group.size):
        variable = moves.variables[number]
        if variable.value == emptied:
            if control.notes == L.MOST_FREED:
                return False
            _free(moves, number)
        elif allows(pool, variable, opened) and control.notes < L.MOST_FREED // 2:
            saving = own_cost(pool, variable, variable.value) - own_cost(pool, variable, opened)
            if saving > 0:
                _free(moves, number)
    graph.state[0].work += group.size // VARIABLES_PER_WORK
    return _rebuild(graph, moves, schedule, memory, emptied, opened)
