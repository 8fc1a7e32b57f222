"""The moves. Each is one function that proposes changes, and returns False if it has none.

`docs/architecture.md` has the steps to add one.

A plain move only lists its changes, so that it can still be refused without evaluating the graph.
A compound move evaluates as it goes, since each of its steps depends on the last.
"""

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.moves import (
    blocks,
    repairs,
    route_ants,
    segments,
    symmetries,
    tasks,
    values,
    variable_ants,
)
from cpoaco.local.kernels.schedule import refresh
from cpoaco.local.layout import Graph, Memory, Move, Moves, Schedule


@inline
def propose_values(moves: Moves, move: Move) -> bool:
    if move.kind == L.SET:
        return values.set_one(moves, move)
    if move.kind == L.SWAP:
        return values.swap(moves, move)
    if move.kind == L.TRANSFER:
        return values.transfer(moves, move)
    if move.kind == L.REASSIGN:
        return values.reassign(moves, move)
    if move.kind in (L.STRETCHES, L.COLUMNS, L.CORNERS):
        return values.exchange_lines(moves, move)
    return False


@inline
def propose_segments(moves: Moves, move: Move) -> bool:
    control, sequence = moves.control[0], moves.sequences[move.subject]
    here = draw(control, sequence.size)
    there = segments.place_of_partner(moves, move, here)
    if move.kind == L.REVERSE:
        segments.reverse(control, here, there)
    elif move.kind == L.INSERT or move.kind == L.RENUMBER:
        segments.insert(control, here, there, move.source != L.UNIFORM)
    elif move.kind == L.EXCHANGE:
        segments.exchange(control, here, there)
    elif move.kind == L.TAILS:
        segments.tails(moves, sequence, here, there)
    elif move.kind == L.SEGMENTS:
        segments.long_segments(moves, move, here, there)
    else:
        return False
    return segments.is_a_change(control, sequence)


@routine
def propose_compound(
    graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move
) -> bool:
    if move.kind == L.FORCED:
        return repairs.forced(graph, moves, schedule, memory, move)
    if move.kind == L.REPAIR:
        return repairs.repair(graph, moves, schedule, memory, move)
    if move.kind == L.BEST_VALUE:
        return variable_ants.best_value(graph, moves, schedule, memory, move)
    if move.kind == L.VARIABLE_ANT:
        return variable_ants.variable_ant(graph, moves, schedule, memory, move)
    if move.kind == L.VALUE_ANT:
        return variable_ants.value_ant(graph, moves, schedule, memory, move)
    if move.kind == L.ROUTE_ANT:
        return route_ants.route_ant(graph, moves, schedule, memory, move)
    if move.kind == L.EMPTY_ROUTE:
        return route_ants.empty_route(graph, moves, schedule, move)
    if move.kind in (L.VALUE_SYMMETRY, L.ROW_SYMMETRY, L.COLUMN_SYMMETRY):
        return symmetries.spread(graph, moves, schedule, memory, move)
    return False


@routine
def propose_list(graph: Graph, moves: Moves, schedule: Schedule, move: Move) -> bool:
    control = moves.control[0]
    if control.waits_outdated and not control.reschedules:
        refresh(graph, schedule, control)
    if control.tenure:
        proposed = blocks.step_on_blocks(graph, schedule, control)
    elif move.kind == L.UNBLOCK:
        proposed = tasks.unblock(schedule, control, move.subject != 0)
    elif move.kind == L.RELIST:
        proposed = tasks.relist(schedule, control)
    elif move.kind == L.SWAP_TASKS:
        proposed = tasks.swap_tasks(schedule, moves)
    elif move.kind == L.CHANGE_MODE:
        proposed = tasks.change_mode(schedule, moves, move)
    elif move.kind == L.RETIME:
        proposed = tasks.retime(schedule, moves)
    elif move.kind == L.TASK_ANT:
        return tasks.task_ant(graph, moves, schedule)
    else:
        return False
    tasks.announce(graph, moves)
    return proposed
