"""Simulated annealing on the cost plus the weighted violations."""

import math
from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels import repellent, sequences, values
from cpoaco.local.kernels.blocks import step_on_blocks
from cpoaco.local.kernels.drawing import draw, lay, propose
from cpoaco.local.kernels.graph import (
    LOG_FULL,
    NEEDS_SCHEDULE,
    SETTLED,
    propagate,
    undo,
    violation,
)
from cpoaco.local.kernels.jit import inline, kernel, routine
from cpoaco.local.kernels.schedule import (
    derive_starts,
    keep_starts,
    refresh,
    relist,
    restore_list,
    retime,
)
from cpoaco.local.layout import Array, Graph, Memory, Moves, Schedule

# The work of drawing a move, where evaluating a node counts 1.
_DRAWING_WORK = 3
# One move in this many is evaluated whatever the cost tables say, to learn how far off they are.
_SAMPLING = 64
_LONGEST_CHAIN = 3
# How many of a node's causes are looked at to find one that could lower its violation.
_PROBES = 32
# Definitions that have not settled after so many full logs never will.
_MOST_LAPS = 500
# The weights stay within this factor of their start.
_WEIGHT_RANGE = 1e6


@routine
def _settle(graph: Graph, schedule: Schedule, control: Any, changes: Array, first: int) -> int:
    """Propagate the changes from `first` on."""
    end = control.changes
    outcome = propagate(graph, changes, first, end)
    while outcome == NEEDS_SCHEDULE:
        if changes[0].node != L.LIST:
            control.stale = 1
            refresh(graph, schedule, control)
        derive_starts(graph, schedule, control, changes)
        outcome = propagate(graph, changes, end, control.changes)
        control.changes, control.derived = end, 1
    return outcome


@routine
def _commit(graph: Graph, memos: Array, control: Any) -> None:
    """Bring the list of violated nodes up to date, and that of the inputs to save."""
    state = graph.state[0]
    for at in range(state.logged):
        number = graph.log[at].node
        node, memo = graph.nodes[number], memos[number]
        if node.kind <= L.ROUTE and not node.unsaved:
            node.unsaved, memos[control.unsaved].unsaved = 1, number
            control.unsaved += 1
        if node.weight and (violation(node, node.value) > 0) != (memo.place >= 0):
            if memo.place < 0:
                memo.place, memos[control.violated].violated = control.violated, number
                control.violated += 1
            else:
                control.violated -= 1
                last = memos[memo.place].violated = memos[control.violated].violated
                memos[last].place = memo.place
                memo.place = L.NONE
    state.work += state.logged
    state.logged = 0
    control.cost = graph.nodes[control.objective].value


@inline
def _save_if_best(graph: Graph, memos: Array, tasks: Array, control: Any) -> None:
    if not graph.state[0].broken and control.cost < control.record:
        control.record = control.cost
        for at in range(control.unsaved):
            node = graph.nodes[memos[at].unsaved]
            memos[memos[at].unsaved].saved, node.unsaved = node.value, 0
        control.unsaved = 0
        for task in tasks:
            task.saved = task.kept


@routine
def _reweigh(graph: Graph, memos: Array, control: Any) -> None:
    """What stays violated weighs more, and all weigh so that some of the points are solutions."""
    state, share = graph.state[0], control.feasible_share
    change = control.step * (share if state.broken else share - 1)
    control.scale *= 1 + change
    control.scale = min(max(control.scale, 1e-9), 1e9 * control.temperature)
    state.penalty = 0.0
    for at in range(control.violated):
        node = graph.nodes[memos[at].violated]
        node.weight = min(node.weight * (1 + control.rise), _WEIGHT_RANGE)
        state.penalty += node.weight * violation(node, node.value)
    state.work += control.violated


@routine
def _mend(graph: Graph, moves: Moves, memory: Memory, number: int, source: int) -> bool:
    """Walk from a violated node down to a variable, and propose a change that may help."""
    control, nodes, (memos, causes) = moves.control[0], graph.nodes, memory
    sign, wanted = 1 if nodes[number].value < nodes[number].low else -1, L.ENDLESS
    while memos[number].variable < 0:
        node, first = nodes[number], memos[number].causes
        count = memos[number + 1].causes - first
        if node.kind == L.ELEMENT and (not count or draw(control, 2)):
            number = graph.pool[node.arguments + L.CHOSEN]
            continue
        if not count:
            return False
        if node.kind == L.INSIDE:
            sign *= 1 if node.total < graph.pool[node.arguments] else -1
        elif node.kind == L.MAGNITUDE:
            sign *= 1 if node.total > 0 else -1
        cause = causes[first]
        for _ in range(_PROBES if count > 1 else 0):
            cause = causes[first + draw(control, count)]
            value, own, push = (
                nodes[cause.node].value,
                memos[cause.node].variable,
                sign * cause.amount,
            )
            if cause.value != L.ENDLESS:
                helps = (value == cause.value) == (push < 0)
            elif own >= 0:
                variable = moves.variables[own]
                helps = not push or value != (variable.high if push > 0 else variable.low)
            else:
                helps = nodes[cause.node].kind != L.INSIDE or not push or value == (push < 0)
            if helps:
                break
        graph.state[0].work += _DRAWING_WORK
        number, wanted = cause.node, cause.value
        sign = -sign if cause.amount < 0 else sign
    own = memos[number].variable
    for at in range(control.changes):
        if moves.changes[at].variable == own:
            return False
    if wanted == L.ENDLESS or wanted == moves.variables[own].value:
        wanted = values.draw_value(moves, own, source)
        # Taking the value that the chain's start has left closes it to a cycle.
        if control.changes and moves.variables[own].size > 2 and draw(control, 2):
            wanted = moves.changes[0].old
    return values.set_and_mend(moves, own, wanted)


@routine
def _newly_violated(graph: Graph, control: Any, since: int) -> int:
    """One of the nodes whose violation has grown since the log had so many entries."""
    found, chosen = 0, L.NONE
    for at in range(since, graph.state[0].logged):
        node = graph.nodes[graph.log[at].node]
        if node.weight and violation(node, node.value) > violation(node, graph.log[at].value):
            found += 1
            chosen = chosen if draw(control, found) else graph.log[at].node
    return chosen


@inline
def _energy(graph: Graph, control: Any) -> float:
    cost = graph.nodes[control.objective].value - control.cost
    return cost + control.scale * graph.state[0].penalty


@kernel
def anneal(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, work: int) -> None:
    """Try moves for so much work."""
    control, state, memos, tasks = moves.control[0], graph.state[0], memory.memos, schedule.tasks
    end = state.work + work
    while state.work < end:
        if state.work >= control.tick:
            control.tick = state.work + control.period
            _reweigh(graph, memos, control)
        move, started = moves.moves[moves.wheel[draw(control, len(moves.wheel))]], state.work
        kind, penalty, broken = move.kind, state.penalty, state.broken
        control.changes, control.derived, control.foretold, foretold = 0, 0, 0.0, kind != L.CHAIN
        forced = kind >= L.UNBLOCK and control.tenure > 0
        if kind >= L.UNBLOCK:
            critical = control.last if move.subject else L.NONE
            if control.stale:
                control.stale = 0
                refresh(graph, schedule, control)
            if forced:
                going = step_on_blocks(schedule, control, state)
            elif kind == L.RETIME:
                going = retime(schedule, moves)
            else:
                going = relist(schedule, control, kind, critical)
            foretold = False
            propose(control, moves.changes, L.LIST, 1 - graph.nodes[L.LIST].value)
        elif kind >= L.REVERSE:
            going = sequences.draw_segments(moves, move)
            foretold = going and kind != L.RENUMBER
            foretold = foretold and sequences.foretell(moves, moves.sequences[move.subject])
        elif kind == L.MEND:
            violated = memos[draw(control, control.violated)].violated
            going = broken > 0 and _mend(graph, moves, memory, violated, move.source)
        else:
            going = values.draw_values(moves, move) and control.changes > 0
        state.work += _DRAWING_WORK + control.changes
        move.tries += 1

        # The threshold is drawn first, so that the cost tables can refuse a move unevaluated.
        before, least = control.scale * penalty, control.foretold - move.hope
        hopeless = foretold and least - before > 16 * control.temperature
        limit = before
        if going and not hopeless:
            limit -= control.temperature * math.log((draw(control, 1 << 30) + 1) / (1 << 30))
        if going and foretold and least > limit:
            going = not (control.exact or draw(control, _SAMPLING))
        marked, key = going and control.learns and kind != L.MEND and kind < L.UNBLOCK, 0
        if marked:
            if kind >= L.REVERSE:
                key = repellent.key_of_segments(moves, move)
            else:
                key = repellent.key_of_changes(moves, kind)
            going = marked = not repellent.repels(moves, key, limit - before)
        listed = going and kind >= L.REVERSE
        if listed and kind < L.UNBLOCK:
            going = sequences.rearrange(moves, move.subject, kind == L.RENUMBER)
            state.work += (control.d - control.a) // 8 + control.changes // 2

        applied = since = links = 0
        accepted = False
        while going:
            going = _settle(graph, schedule, control, moves.changes, applied) == SETTLED
            # Off the critical path, tasks would else drift to their slowest machines.
            waste = (control.load / control.kept_load - 1) * len(tasks) if control.derived else 0.0
            bias = waste * control.thrift * control.temperature
            accepted = going and (forced or _energy(graph, control) + bias <= limit)
            if going and foretold:
                change_in_cost = graph.nodes[control.objective].value - control.cost
                move.hope = max(move.hope, control.foretold - change_in_cost)
            going &= not accepted and (kind == L.CHAIN or kind == L.MEND) and links < _LONGEST_CHAIN
            if going:
                violated = _newly_violated(graph, control, since)
                applied, since, links, foretold = control.changes, state.logged, links + 1, False
                going = violated >= 0 and _mend(graph, moves, memory, violated, move.source)

        rise = _energy(graph, control) - before
        if marked:
            repellent.leave_mark(moves, key, 0.0 if accepted else rise)
        if accepted:
            move.gain, move.uphill = move.gain + max(0.0, -rise), move.uphill + (rise > 0)
            _commit(graph, memos, control)
            if control.derived:
                keep_starts(tasks, control)
            _save_if_best(graph, memos, tasks, control)
            if listed and kind < L.UNBLOCK:
                sequences.keep(moves, move.subject, kind == L.RENUMBER)
            for at in range(control.changes if control.learns and not listed else 0):
                lay(control, moves.candidates, moves.changes[at].variable, moves.changes[at].value)
        else:
            undo(graph, 0, penalty, broken)
            values.take_back(moves, 0)
            if listed and kind < L.UNBLOCK:
                sequences.restore(moves, moves.sequences[move.subject], kind == L.RENUMBER)
            elif listed:
                restore_list(tasks, control)
        move.work += state.work - started


@kernel
def load(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory) -> bool:
    """Evaluate the point that the variables, items and tasks are in. False if that never ends."""
    control, state, changes = moves.control[0], graph.state[0], moves.changes
    control.changes = 0
    # A first change that is not the list has the schedule read all anew.
    propose(control, changes, L.ZERO, 0)
    for number in range(len(moves.sequences)):
        first = int(moves.sequences[number].encoding != L.POSITIONS)
        sequences.write(moves, number, first, moves.sequences[number].size)
    for variable in moves.variables:
        propose(control, changes, variable.node, variable.value)
    propose(control, changes, L.LIST, 1 - graph.nodes[L.LIST].value)
    for _ in range(_MOST_LAPS):
        outcome = _settle(graph, schedule, control, changes, 0)
        _commit(graph, memory.memos, control)
        if outcome != LOG_FULL:
            _reweigh(graph, memory.memos, control)
            keep_starts(schedule.tasks, control)
            _save_if_best(graph, memory.memos, schedule.tasks, control)
            return True
    state.logged = 0
    return False
