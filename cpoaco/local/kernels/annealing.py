"""Simulated annealing on the cost plus the weighted violations: propose, evaluate, accept."""

import math
from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels import repellent, sequences
from cpoaco.local.kernels.drawing import draw, draw_slack, propose
from cpoaco.local.kernels.evaluation import cost_change, energy, evaluate, roll_back, savepoint
from cpoaco.local.kernels.jit import inline, kernel, routine
from cpoaco.local.kernels.links import keep_links
from cpoaco.local.kernels.lists import end_move, keep_schedule, restore_list
from cpoaco.local.kernels.moves import (
    propose_compound,
    propose_list,
    propose_segments,
    propose_values,
    segments,
)
from cpoaco.local.kernels.records import commit, reweigh, save_if_best
from cpoaco.local.kernels.references import by_reference
from cpoaco.local.kernels.rescheduling import choose_rescheduling, undo_rescheduling
from cpoaco.local.kernels.trails import lay
from cpoaco.local.kernels.variables import VARIABLES_PER_WORK
from cpoaco.local.layout import (
    Control,
    Graph,
    Memory,
    Move,
    Moves,
    Schedule,
)

# The work of drawing a move, where evaluating a node counts 1.
_DRAWING_WORK = 3
# One move in this many is evaluated in full whatever its estimate says, to learn its margin.
_SAMPLING = 64
# Definitions that have not settled after so many full logs never will.
_MOST_LAPS = 500


@inline
def _is_on_segments(kind: int) -> bool:
    return L.REVERSE <= kind <= L.RENUMBER


@inline
def _is_worth_evaluating(graph: Graph, moves: Moves, move: Move) -> bool:
    """Refuses a plain move by its estimated delta, and limits the penalty that it may reach."""
    control, state = moves.control[0], graph.state[0]
    room = control.limit - (control.estimate - move.margin)
    if not control.estimated:
        return True
    if not control.cost_is_separable and draw(control, _SAMPLING) == 0:
        return True
    # The present violations may vanish later in the evaluation.
    state.cutoff = room / control.scale + state.penalty
    return room >= 0


@inline
def _propose(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> bool:
    control, kind = moves.control[0], move.kind
    if kind >= L.UNBLOCK:
        return propose_list(graph, moves, schedule, move)
    if _is_on_segments(kind):
        if not propose_segments(moves, move):
            return False
        if kind != L.RENUMBER:
            control.estimated = segments.estimate(moves, moves.sequences[move.subject])
        control.key = repellent.key_of_segments(moves, move) if control.uses_trails else 0
    elif kind < L.FORCED:
        if move.kind == L.REASSIGN:
            # It looks at the whole array. Uncounted, it would take most of a large model's time.
            graph.state[0].work += moves.groups[move.subject].size // VARIABLES_PER_WORK
        if not propose_values(moves, move):
            return False
        control.estimated = 1
        control.key = repellent.key_of_changes(moves) if control.uses_trails else 0
    else:
        return propose_compound(graph, moves, schedule, memory, move)
    if not _is_worth_evaluating(graph, moves, move):
        return False
    if control.key and repellent.repels(moves, control.key, control.allowed_loss):
        return False
    if _is_on_segments(kind):
        control.rearranged = 1
        graph.state[0].work += (control.d - control.a) // 8
        return segments.rearrange(moves, move.subject, kind == L.RENUMBER)
    return True


@inline
def _is_acceptable(graph: Graph, schedule: Schedule, control: Control, move: Move) -> bool:
    if control.estimated:
        move.margin = max(move.margin, control.estimate - cost_change(graph, control))
    if not control.starts_derived:
        return energy(graph, control) <= control.limit
    # Off the critical path, tasks would else drift to their slowest machines.
    added_load = (control.load / control.kept_load - 1) * len(schedule.tasks)
    price = added_load * control.load_price * control.temperature
    is_tabu_step = control.tenure > 0 and move.kind >= L.UNBLOCK
    return is_tabu_step or energy(graph, control) + price <= control.limit


@routine
def _accept(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> None:
    control = moves.control[0]
    commit(graph, memory.memos, control)
    if control.starts_derived:
        keep_schedule(schedule, control)
    save_if_best(graph, memory.memos, schedule.tasks, control)
    if control.rearranged:
        segments.keep(moves, move.subject, move.kind == L.RENUMBER)
    elif move.kind in L.ON_LINKS:
        keep_links(moves, moves.sequences[move.subject])
    elif control.uses_trails:
        for change in moves.changes[: control.changes]:
            if change.variable >= 0:
                lay(moves, change.variable, moves.variables[change.variable].value)


@inline
def _reject(graph: Graph, moves: Moves, schedule: Schedule, move: Move, before: Any) -> None:
    control = moves.control[0]
    if control.changes or graph.state[0].logged or control.notes:
        roll_back(graph, moves, before)
    if control.rearranged:
        segments.restore(moves, moves.sequences[move.subject], move.kind == L.RENUMBER)
    if control.end_place or control.touched:
        restore_list(schedule.tasks, control)
        if control.touched:
            undo_rescheduling(graph, schedule, control)
        end_move(schedule, control)


@inline
def _begin(graph: Graph, moves: Moves) -> None:
    """The loss that is allowed is drawn first, so that a move can stop as soon as it is beyond."""
    control, state = moves.control[0], graph.state[0]
    control.tries += 1
    control.changes = control.applied = control.notes = control.key = 0
    control.estimated = control.rearranged = control.waits_changed = 0
    control.starts_derived = control.starts_undone = 0
    control.estimate = control.delay_cost = 0.0
    control.allowed_loss, state.cutoff = draw_slack(moves), math.inf
    control.limit = control.scale * state.penalty + control.allowed_loss


@routine
def _anneal(
    graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, work: int, tries: int
) -> None:
    control, state = moves.control[0], graph.state[0]
    end = state.work + work
    choose_rescheduling(graph, schedule, control)
    while state.work < end and control.tries < tries:
        if state.work >= control.tick:
            control.tick = state.work + control.period
            reweigh(graph, memory.memos, control)
        move, started = moves.moves[moves.wheel[draw(control, len(moves.wheel))]], state.work
        _begin(graph, moves)
        before, penalty, accepted = savepoint(graph, control), state.penalty, False
        if _propose(graph, moves, schedule, memory, move):
            settled = evaluate(graph, schedule, control, moves.changes)
            accepted = settled and _is_acceptable(graph, schedule, control, move)
            rise = energy(graph, control) - control.scale * penalty
            if control.key:
                loss = rise if settled else max(rise, control.allowed_loss)
                repellent.leave_mark(moves, control.key, 0.0 if accepted else loss)
            if accepted:
                move.gain, move.uphill = move.gain + max(0.0, -rise), move.uphill + (rise > 0)
        state.work += _DRAWING_WORK + control.changes
        if accepted:
            _accept(graph, moves, schedule, memory, move)
        else:
            _reject(graph, moves, schedule, move, before)
        move.tries, move.work = move.tries + 1, move.work + state.work - started


@routine
def _load(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory) -> bool:
    control, changes = moves.control[0], moves.changes
    _begin(graph, moves)
    control.reschedules = 0
    for number in range(len(moves.sequences)):
        sequence = moves.sequences[number]
        first, visited = sequence.encoding != L.POSITIONS, sequences.count_visited(moves, sequence)
        sequences.write(moves, number, int(first), sequence.size, visited)
    for variable in moves.variables:
        propose(control, changes, variable.node, variable.value)
    propose(control, changes, L.LIST, 1 - graph.nodes[L.LIST].value)
    for _ in range(_MOST_LAPS):
        control.applied, control.waits_outdated = 0, 1
        settled = evaluate(graph, schedule, control, changes)
        commit(graph, memory.memos, control)
        if settled:
            reweigh(graph, memory.memos, control)
            if len(schedule.tasks):
                keep_schedule(schedule, control)
            save_if_best(graph, memory.memos, schedule.tasks, control)
            return True
    return False


@kernel
def anneal(
    graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, work: int, tries: int
) -> None:
    """Try moves at one temperature, for so much work or until `control.tries` is at `tries`."""
    _anneal(
        by_reference(graph),
        by_reference(moves),
        by_reference(schedule),
        by_reference(memory),
        work,
        tries,
    )


@kernel
def load(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory) -> bool:
    """Evaluate the point that the variables, items and tasks are in. False if that never ends."""
    return _load(
        by_reference(graph), by_reference(moves), by_reference(schedule), by_reference(memory)
    )
