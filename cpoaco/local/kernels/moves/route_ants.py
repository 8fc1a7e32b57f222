"""Ants on routes: they take out strings of nearby stops, and put each back at its best place.

The strings are those of Christiaens and Vanden Berghe's ruin and recreate (2020). A stop goes with
every stop that a constraint ties to it, such as a pickup with its delivery. The first notes list
the stops that are out, and the later ones the places that one of them may go.
"""

import math

from cpoaco.local import layout as L
from cpoaco.local.kernels.causes import blame_any
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.evaluation import cost_change, energy, evaluate, roll_back, savepoint
from cpoaco.local.kernels.graph import violation
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.links import follower, link, link_items, unlink, write_around
from cpoaco.local.kernels.trails import appeal
from cpoaco.local.layout import (
    Graph,
    Memory,
    Move,
    Moves,
    Schedule,
    Sequence,
)

_LONGEST_STRING = 10
# A stop is tried at the start of so many routes, of which the empty ones come first.
_DEPOTS_TRIED = 3
# So many items are linked, or places estimated, in the time that one node is evaluated.
_ITEMS_PER_WORK = 4
# The penalty is a running sum of floats.
_ROUNDING = 1e-9


@inline
def _is_listed(moves: Moves, stop: int) -> bool:
    listed = False
    for note in moves.notes[: moves.control[0].notes]:
        listed |= note.subject == stop
    return listed


@routine
def _take_out(moves: Moves, sequence: Sequence, seed: int) -> None:
    """Take a stop off its route, with those that are tied to it. They share a number to sort by."""
    control, items, notes = moves.control[0], moves.items[sequence.first :], moves.notes
    if items[seed].depot or control.notes == L.MOST_FREED or _is_listed(moves, seed):
        return
    at, rank = control.notes, draw(control, 1 << 20) * sequence.size
    notes[at].subject = seed
    control.notes += 1
    while at < control.notes:
        stop, item = notes[at].subject, items[notes[at].subject]
        notes[at].number, notes[at].route = rank + item.place, item.route
        for tie in range(item.ties, item.ties_end, 2):
            if control.notes < L.MOST_FREED and not _is_listed(moves, moves.pool[tie]):
                notes[control.notes].subject = moves.pool[tie]
                control.notes += 1
        if item.route >= 0:
            unlink(items, stop)
            write_around(moves, sequence, item.before, stop)
        at += 1


@routine
def _take_out_strings(moves: Moves, sequence: Sequence, seed: int) -> None:
    control, items = moves.control[0], moves.items[sequence.first :]
    size, near = 1 + draw(control, 2 * control.ant_size), moves.pool[sequence.near :]
    for rank in range(-1, L.NEAR):
        stop = near[seed * L.NEAR + rank] if rank >= 0 else seed
        route, ruined = items[stop].route, False
        for note in moves.notes[: control.notes]:
            ruined |= note.route == route
        if control.notes >= size:
            return
        if route < 0:
            # A stop that is left out gets its chance too.
            _take_out(moves, sequence, stop)
        elif not ruined or sequence.depot_count < 3:
            length = 1 + draw(control, min(_LONGEST_STRING, size - control.notes))
            for _ in range(draw(control, length)):
                stop = stop if items[items[stop].before].depot else items[stop].before
            for _ in range(length):
                if items[stop].depot or items[stop].route < 0 or control.notes >= size:
                    break
                _take_out(moves, sequence, stop)
                stop = items[stop].after


@routine
def _sort_notes(moves: Moves, first: int, end: int) -> None:
    notes = moves.notes
    for at in range(first + 1, end):
        subject, number = notes[at].subject, notes[at].number
        while at > first and notes[at - 1].number > number:
            notes[at].subject, notes[at].number = notes[at - 1].subject, notes[at - 1].number
            at -= 1
        notes[at].subject, notes[at].number = subject, number


@routine
def _switch_ties(graph: Graph, moves: Moves, sequence: Sequence, stop: int, on: bool) -> None:
    """A tie says nothing while one of its stops is out, so its weight is made negative meanwhile.

    `graph.publish` passes over such a weight.
    """
    items, state = moves.items[sequence.first :], graph.state[0]
    for tie in range(items[stop].ties, items[stop].ties_end, 2):
        node = graph.nodes[moves.pool[tie + 1]]
        is_on, partner_is_out = node.weight >= 0, items[moves.pool[tie]].waiting != 0
        if is_on != on and not (on and partner_is_out):
            node.weight = -node.weight
            excess = violation(node, node.value)
            broken = (excess > 0) * (1 if on else -1)
            state.penalty += node.weight * excess + state.toll * broken
            state.broken += broken


@routine
def _note_place(
    moves: Moves, sequence: Sequence, stop: int, before: int, barred: int, end: int
) -> int:
    """Note the place after `before` with the length of its detour, unless it is noted already."""
    items, size, stamp = moves.items[sequence.first :], sequence.size, moves.control[0].listing
    if items[before].route < 0 or items[before].route == barred or end == L.NOTES:
        return end
    if items[before].noted == stamp:
        return end
    items[before].noted = stamp
    note, after, costs = moves.notes[end], follower(items, sequence, before), moves.pool
    note.subject, note.number = before, 0
    if sequence.costs >= 0:
        note.number = (
            costs[sequence.costs + before * size + stop]
            + costs[sequence.costs + stop * size + after]
            - costs[sequence.costs + before * size + after]
        )
    return end + 1


@routine
def _list_places(moves: Moves, sequence: Sequence, stop: int, barred: int, only: int) -> int:
    """Notes the places by their detours: those of the route `only`, or else the likely ones."""
    control, items, end = moves.control[0], moves.items[sequence.first :], L.MOST_FREED
    control.listing += 1
    offset = draw(control, sequence.depot_count)
    before = only
    while only >= 0 and items[before].route == only:
        end, before = _note_place(moves, sequence, stop, before, barred, end), items[before].after
        if before == only:
            break
    if only < 0:
        decision = len(moves.variables) + sequence.first + stop
        for at in range(L.NEAR + L.CANDIDATES * control.uses_trails):
            if at < L.NEAR:
                other = moves.pool[sequence.near + stop * L.NEAR + at]
            else:
                other = moves.candidates[L.TRAILS, decision, at - L.NEAR]
            if items[other].route >= 0:
                end = _note_place(moves, sequence, stop, other, barred, end)
                end = _note_place(moves, sequence, stop, items[other].before, barred, end)
        most = end + _DEPOTS_TRIED
        for at in range(2 * sequence.depot_count):
            depot = moves.pool[sequence.depots + (at + offset) % sequence.depot_count]
            empty = items[items[depot].after].depot != 0
            if end < most and (at >= sequence.depot_count or (empty and end < most - 1)):
                end = _note_place(moves, sequence, stop, depot, barred, end)
    _sort_notes(moves, L.MOST_FREED, end)
    return end


@routine
def _best_place(
    graph: Graph,
    moves: Moves,
    schedule: Schedule,
    sequence: Sequence,
    stop: int,
    end: int,
    least: float,
) -> tuple[int, float, bool]:
    """Of the noted places, the best whose score is below `least`, with its score.

    Also whether it breaks nothing.
    """
    control, state, items = moves.control[0], graph.state[0], moves.items[sequence.first :]
    before, first = savepoint(graph, control), len(moves.variables) + sequence.first
    best, fits, tried, penalty = L.NONE, False, 0, state.penalty
    # The change in cost is at least this plus the detour. The places so far tell.
    least_cost, unbroken = math.inf, control.least_penalty
    for note in moves.notes[L.MOST_FREED : end]:
        place, empty = note.subject, items[items[note.subject].after].depot != 0
        # An empty route is the last resort, however long its detour.
        if tried >= control.ant_places and not (empty and items[place].depot and not fits):
            continue
        bonus = appeal(moves, first + place, stop)
        room = least - (least_cost + note.number - bonus) if least_cost < math.inf else math.inf
        if room <= control.scale * control.least_penalty:
            continue
        tried += 1
        link(items, stop, place)
        state.cutoff = max(penalty, room / control.scale) + penalty - control.least_penalty
        if write_around(moves, sequence, place, stop) and evaluate(
            graph, schedule, control, moves.changes
        ):
            least_cost = min(least_cost, cost_change(graph, control) - note.number)
            control.least_penalty = min(control.least_penalty, state.penalty)
            score = energy(graph, control) - bonus
            if score < least:
                best, least, fits = place, score, state.penalty <= unbroken + _ROUNDING
        state.work += 2 + control.changes
        unlink(items, stop)
        roll_back(graph, moves, before)
    state.cutoff = math.inf
    state.work += end - L.MOST_FREED
    return best, least, fits


@routine
def _settle(graph: Graph, moves: Moves, schedule: Schedule) -> bool:
    """An ant's changes name no variables, so their list can start anew once they are evaluated."""
    control = moves.control[0]
    settled = evaluate(graph, schedule, control, moves.changes)
    graph.state[0].work += control.changes
    control.least_penalty = min(control.least_penalty, graph.state[0].penalty)
    control.changes = control.applied = 0
    return settled


@routine
def _put_back(
    graph: Graph, moves: Moves, schedule: Schedule, sequence: Sequence, stop: int, barred: int
) -> bool:
    control, items = moves.control[0], moves.items[sequence.first :]
    item, partners_route = items[stop], L.NONE
    for tie in range(item.ties, item.ties_end, 2):
        partners_route = max(partners_route, items[moves.pool[tie]].route)
    item.waiting = 0
    _switch_ties(graph, moves, sequence, stop, True)
    optional = sequence.marker >= 0 and not item.required
    best, least, fits = L.NONE, energy(graph, control) if optional else math.inf, False
    if partners_route >= 0:
        end = _list_places(moves, sequence, stop, barred, partners_route)
        best, least, fits = _best_place(graph, moves, schedule, sequence, stop, end, least)
    if not fits:
        end = _list_places(moves, sequence, stop, barred, L.NONE)
        other, least, fits = _best_place(graph, moves, schedule, sequence, stop, end, least)
        best = other if other >= 0 else best
    if best < 0:
        return optional
    link(items, stop, best)
    write_around(moves, sequence, best, stop)
    return _settle(graph, moves, schedule)


@routine
def _rebuild(
    graph: Graph, moves: Moves, schedule: Schedule, sequence: Sequence, barred: int
) -> bool:
    control, items = moves.control[0], moves.items[sequence.first :]
    freed = moves.notes[: control.notes]
    control.least_penalty = graph.state[0].penalty
    graph.state[0].work += sequence.size // _ITEMS_PER_WORK
    for note in freed:
        items[note.subject].waiting = 1
        _switch_ties(graph, moves, sequence, note.subject, False)
    _sort_notes(moves, 0, control.notes)
    going = control.notes > 0 and _settle(graph, moves, schedule)
    for note in freed:
        going = going and _put_back(graph, moves, schedule, sequence, note.subject, barred)
    for note in freed:
        items[note.subject].waiting = 0
    for note in freed:
        _switch_ties(graph, moves, sequence, note.subject, True)
    return going


@routine
def route_ant(graph: Graph, moves: Moves, schedule: Schedule, memory: Memory, move: Move) -> bool:
    """Plan the stops around one stop again. Half of the ants start at a violation, if any."""
    control, sequence = moves.control[0], moves.sequences[move.subject]
    seed = blame_any(graph, moves, memory) if draw(control, 2) else L.NONE
    seed -= len(moves.variables) + sequence.first
    if not 0 <= seed < sequence.size:
        seed = draw(control, sequence.size)
    link_items(moves, sequence)
    _take_out_strings(moves, sequence, seed)
    return _rebuild(graph, moves, schedule, sequence, L.NONE)


@routine
def empty_route(graph: Graph, moves: Moves, schedule: Schedule, move: Move) -> bool:
    """Share out the stops of a route among the others. The shorter of two routes is chosen."""
    control, sequence = moves.control[0], moves.sequences[move.subject]
    items, route, fewest = moves.items[sequence.first :], L.NONE, L.MOST_FREED
    link_items(moves, sequence)
    for _ in range(2):
        depot, stops = int(items[draw(control, sequence.size)].route), 0
        stop = items[max(depot, 0)].after
        while depot >= 0 and not items[stop].depot and stop != depot:
            stop, stops = items[stop].after, stops + 1
        if 0 < stops < fewest:
            route, fewest = depot, stops
    if route < 0:
        return False
    for _ in range(fewest):
        _take_out(moves, sequence, items[route].after)
    return _rebuild(graph, moves, schedule, sequence, route)
