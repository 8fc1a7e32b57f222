"""Ants on routes: they take out strings of nearby stops, and put each back at its best place.

The strings are those of Christiaens and Vanden Berghe's ruin and recreate (2020). A stop goes with
every stop that a constraint ties to it, such as a pickup with its delivery. The first notes list
the stops that are out.
"""

import math

from cpoaco.local import layout as L
from cpoaco.local.kernels.causes import blame_any
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.evaluation import energy, evaluate
from cpoaco.local.kernels.graph import violation
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.links import link, link_items, unlink, write_around
from cpoaco.local.kernels.moves.places import best_place, choose_long_legs, list_likely, list_route
from cpoaco.local.layout import (
    Graph,
    Memory,
    Move,
    Moves,
    Schedule,
    Sequence,
)

_LONGEST_STRING, _LONGEST_MIDDLE = 10, 20
# Stops go back at random, or by their distance from the depot times a direction. Those that go
# back first have the free choice among the routes with room, so each way leads to other plans.
_AT_RANDOM, _INWARDS, _OUTWARDS = 0, -1, 1
_DIRECTIONS = _AT_RANDOM, _AT_RANDOM, _AT_RANDOM, _INWARDS, _INWARDS, _OUTWARDS
# Among stops at the same distance, chance decides by one of so many ranks.
_RANKS = 1024
# So many items are linked in the time that one node is evaluated.
_ITEMS_PER_WORK = 8


@inline
def _is_listed(moves: Moves, stop: int) -> bool:
    listed = False
    for note in moves.notes[: moves.control[0].notes]:
        listed |= note.subject == stop
    return listed


@routine
def _take_out(moves: Moves, sequence: Sequence, seed: int, direction: int) -> None:
    """Take a stop off its route, with those that are tied to it. They share a number to sort by."""
    control, items, notes = moves.control[0], moves.items[sequence.first :], moves.notes
    if items[seed].depot or control.notes == L.MOST_FREED or _is_listed(moves, seed):
        return
    at, rank = control.notes, draw(control, _RANKS)
    if direction != _AT_RANDOM and sequence.costs >= 0:
        depot = items[seed].route if items[seed].route >= 0 else items[0].order
        rank += direction * _RANKS * moves.pool[sequence.costs + depot * sequence.size + seed]
    notes[at].subject = seed
    control.notes += 1
    while at < control.notes:
        stop, item = notes[at].subject, items[notes[at].subject]
        notes[at].number, notes[at].route = rank * sequence.size + item.place, item.route
        for tie in range(item.ties, item.ties_end, 2):
            if control.notes < L.MOST_FREED and not _is_listed(moves, moves.pool[tie]):
                notes[control.notes].subject = moves.pool[tie]
                control.notes += 1
        if item.route >= 0:
            unlink(items, stop)
            write_around(moves, sequence, item.before, stop)
        at += 1


@routine
def _take_out_string(
    moves: Moves, sequence: Sequence, stop: int, size: int, direction: int
) -> None:
    """One with the stop in it, until `size` stops are out. Some keep a part in their middle."""
    control, items = moves.control[0], moves.items[sequence.first :]
    length = 1 + draw(control, min(_LONGEST_STRING, size - control.notes))
    cut, kept, ahead = 1 + draw(control, length), 0, draw(control, length)
    if cut < length and draw(control, 2):
        kept = 1 + draw(control, _LONGEST_MIDDLE)
    for _ in range(ahead if ahead < cut else ahead + kept):
        stop = stop if items[items[stop].before].depot else items[stop].before
    for at in range(length + kept):
        if items[stop].depot or items[stop].route < 0 or control.notes >= size:
            return
        if not cut <= at < cut + kept:
            _take_out(moves, sequence, stop, direction)
        stop = items[stop].after


@routine
def _take_out_strings(moves: Moves, sequence: Sequence, seed: int) -> None:
    """One from each route that passes the seed, the nearest first.

    One or two routes would give too few stops, so there each may lose several strings.
    """
    control, items = moves.control[0], moves.items[sequence.first :]
    size, near = 1 + draw(control, 2 * control.ant_size), moves.pool[sequence.near :]
    direction = _DIRECTIONS[draw(control, len(_DIRECTIONS))]
    for rank in range(-1, L.NEAR):
        stop = near[seed * L.NEAR + rank] if rank >= 0 else seed
        route, ruined = items[stop].route, False
        for note in moves.notes[: control.notes]:
            ruined |= note.route == route
        if control.notes >= size:
            return
        if route < 0:
            # A stop that is left out gets its chance too.
            _take_out(moves, sequence, stop, direction)
        elif not ruined or sequence.depot_count < 3:
            _take_out_string(moves, sequence, stop, size, direction)


@routine
def _sort_notes(moves: Moves) -> None:
    notes = moves.notes
    for at in range(1, moves.control[0].notes):
        subject, number = notes[at].subject, notes[at].number
        while at and notes[at - 1].number > number:
            notes[at].subject, notes[at].number = notes[at - 1].subject, notes[at - 1].number
            at -= 1
        notes[at].subject, notes[at].number = subject, number


@routine
def _switch_ties(graph: Graph, moves: Moves, sequence: Sequence, stop: int, on: bool) -> None:
    """A tie says nothing while one of its stops is out, so its weight is made negative meanwhile.

    The graph passes over such a weight.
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
        end = list_route(moves, sequence, partners_route, barred)
        best, least, fits = best_place(graph, moves, schedule, sequence, stop, end, least)
    if not fits:
        end = list_likely(moves, sequence, stop, barred)
        other, least, fits = best_place(graph, moves, schedule, sequence, stop, end, least)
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
    if control.notes:
        choose_long_legs(moves, sequence, freed[0].subject)
    _sort_notes(moves)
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
        _take_out(moves, sequence, items[route].after, _AT_RANDOM)
    return _rebuild(graph, moves, schedule, sequence, route)
