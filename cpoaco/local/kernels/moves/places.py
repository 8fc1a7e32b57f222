"""Where a route ant puts a stop: it lists the likely places, and evaluates the shortest detours.

A place is named by the item before it. The places are noted after the stops that are out, from
`MOST_FREED` on, and the functions here pass on where they end.
"""

import math
from typing import Any

from cpoaco.local import layout as L
from cpoaco.local.kernels.drawing import draw
from cpoaco.local.kernels.evaluation import cost_change, energy, evaluate, roll_back, savepoint
from cpoaco.local.kernels.jit import inline, routine
from cpoaco.local.kernels.links import follower, link, unlink, write_around
from cpoaco.local.kernels.trails import attraction, full_attraction
from cpoaco.local.layout import Array, Control, Graph, Moves, Schedule, Sequence

# A stop is tried on so many empty routes.
_EMPTY_ROUTES = 2
# The legs from and to a depot are long, so they pass stops that are near to neither end. An ant
# keeps so many of them, from among those of as many routes as the notes have room for.
_LONG_LEGS, _ROUTES_SCANNED = 16, 90
# A route that is full has no room at any place, while one with time windows may. After so many
# further places in a row have failed, only one listing in `_RETRY_SAMPLING` goes on trying them.
_MOST_FUTILE_RETRIES, _RETRY_SAMPLING = 20_000, 64
# So many places are listed, or compared, in the time that one node is evaluated.
_LISTED_PER_WORK, _COMPARED_PER_WORK = 3, 16
# The penalty is a running sum of floats.
_ROUNDING = 1e-9


@inline
def _is_empty_route(items: Array, place: int) -> bool:
    return items[place].depot != 0 and items[items[place].after].depot != 0


@inline
def _note_place(moves: Moves, items: Array, place: int, barred: int, end: int) -> int:
    """Note it, unless it is on the `barred` route or on none, is noted already, or finds no room.

    Returns the new end.
    """
    item, note, listing = items[place], moves.notes[end], moves.control[0].listing
    # The processor could not predict a branch here, so the note is written in any case.
    is_new = (item.route >= 0) & (item.route != barred) & (item.noted != listing)
    note.subject, note.route, item.noted = place, item.route, listing
    return min(end + is_new, L.NOTES - 1)


@routine
def _measure_detours(moves: Moves, sequence: Sequence, stop: int, end: int) -> None:
    items, size = moves.items[sequence.first :], sequence.size
    for note in moves.notes[L.MOST_FREED : end]:
        note.number = 0
        if sequence.costs >= 0:
            costs, before = moves.pool[sequence.costs :], note.subject
            after = follower(items, sequence, before)
            # A row of a large table is read faster than a column.
            there = costs[stop * size + before if sequence.symmetric else before * size + stop]
            note.number = there + costs[stop * size + after] - costs[before * size + after]


@routine
def _shortest_to_last(moves: Moves, end: int, dropped_route: int, longest: float) -> int:
    """Drop the places of a route, and detours from `longest` on. Returns the new end.

    The shortest becomes the last, so that the caller can take it off the end.
    """
    notes, kept, shortest, least = moves.notes, L.MOST_FREED, L.NONE, L.ENDLESS
    for at in range(L.MOST_FREED, end):
        place, route, detour = notes[at].subject, notes[at].route, notes[at].number
        if route != dropped_route and detour < longest:
            notes[kept].subject, notes[kept].route, notes[kept].number = place, route, detour
            if detour < least:
                shortest, least = kept, detour
            kept += 1
    if shortest >= 0:
        one, last = notes[shortest], notes[kept - 1]
        one.subject, last.subject = last.subject, one.subject
        one.route, last.route = last.route, one.route
        one.number, last.number = last.number, one.number
    return kept


@routine
def choose_long_legs(moves: Moves, sequence: Sequence, stop: int) -> None:
    """Of the legs from and to the depots, keep those that pass the stop most closely."""
    control, items, end = moves.control[0], moves.items[sequence.first :], L.MOST_FREED
    control.listing, control.long_legs = control.listing + 1, 0
    if sequence.costs < 0:
        return
    offset = draw(control, sequence.depot_count)
    for at in range(min(sequence.depot_count, _ROUTES_SCANNED)):
        depot = moves.pool[sequence.depots + (at + offset) % sequence.depot_count]
        if not _is_empty_route(items, depot):
            end = _note_place(moves, items, depot, L.NONE, end)
        if not _is_empty_route(items, items[depot].before):
            end = _note_place(moves, items, items[depot].before, L.NONE, end)
    _measure_detours(moves, sequence, stop, end)
    while end > L.MOST_FREED and control.long_legs < _LONG_LEGS:
        end = _shortest_to_last(moves, end, L.NONE, math.inf) - 1
        items[control.long_legs].long_leg = moves.notes[end].subject
        control.long_legs += 1


@routine
def list_route(moves: Moves, sequence: Sequence, route: int, barred: int) -> int:
    """Note all places of one route."""
    items, place, end = moves.items[sequence.first :], route, L.MOST_FREED
    moves.control[0].listing += 1
    while items[place].route == route:
        end, place = _note_place(moves, items, place, barred, end), items[place].after
        if place == route:
            break
    return end


@routine
def list_likely(moves: Moves, sequence: Sequence, stop: int, barred: int) -> int:
    """Note the places beside near stops and those on its trail, on long legs, and at depots."""
    control, items, end = moves.control[0], moves.items[sequence.first :], L.MOST_FREED
    control.listing += 1
    decision = len(moves.variables) + sequence.first + stop
    for at in range(L.NEAR + L.CANDIDATES * control.uses_trails):
        if at < L.NEAR:
            other = moves.pool[sequence.near + stop * L.NEAR + at]
        else:
            other = moves.candidates[L.TRAILS, decision, at - L.NEAR]
        if items[other].route >= 0:
            end = _note_place(moves, items, other, barred, end)
            end = _note_place(moves, items, items[other].before, barred, end)
    for at in range(control.long_legs):
        end = _note_place(moves, items, items[at].long_leg, barred, end)
    depots, most = moves.pool[sequence.depots :], end + _EMPTY_ROUTES
    first = draw(control, sequence.depot_count)
    for at in range(first, first + sequence.depot_count):
        depot = depots[at if at < sequence.depot_count else at - sequence.depot_count]
        if end < most and _is_empty_route(items, depot):
            end = _note_place(moves, items, depot, barred, end)
    return _note_place(moves, items, depots[first], barred, end)


@inline
def _keep_empty_routes(moves: Moves, items: Array, end: int) -> None:
    """The others get a detour so long that `_shortest_to_last` drops them."""
    for note in moves.notes[L.MOST_FREED : end]:
        if not _is_empty_route(items, note.subject):
            note.number = 2 * L.ENDLESS


@inline
def _count_retry(control: Control, depot: Any, is_refused: bool) -> None:
    """Learn whether a route that has refused a stop at one place may take it at another."""
    if depot.refused == control.listing:
        control.futile_retries = control.futile_retries + 1 if is_refused else 0
    if is_refused:
        depot.refused = control.listing


@routine
def best_place(
    graph: Graph,
    moves: Moves,
    schedule: Schedule,
    sequence: Sequence,
    stop: int,
    end: int,
    best_score: float,
) -> tuple[int, float, bool]:
    """Of the noted places, the best whose score is below `best_score`, with its score.

    Also whether it breaks nothing. A score is the energy, less the attraction of the trail.
    """
    control, state, items = moves.control[0], graph.state[0], moves.items[sequence.first :]
    saved, first_decision = savepoint(graph, control), len(moves.variables) + sequence.first
    best, fits, tried, dropped_route = L.NONE, False, 0, L.NONE
    penalty, penalty_if_fits = state.penalty, control.least_penalty
    may_retry = control.futile_retries < _MOST_FUTILE_RETRIES or not draw(control, _RETRY_SAMPLING)
    # The change in cost is at least this plus the detour. The places so far tell.
    cost_beyond_detour = math.inf
    _measure_detours(moves, sequence, stop, end)
    state.work += (end - L.MOST_FREED) // _LISTED_PER_WORK
    while tried < control.ant_places or not fits:
        if tried == control.ant_places:
            # An empty route is the last resort, however long its detour.
            _keep_empty_routes(moves, items, end)
        # What a detour and the penalty may add up to, for the place to be the best.
        allowed = best_score - cost_beyond_detour if cost_beyond_detour < math.inf else math.inf
        longest = allowed - control.scale * control.least_penalty
        state.work += (end - L.MOST_FREED) // _COMPARED_PER_WORK
        longest_on_trail = min(longest + full_attraction(control), L.ENDLESS)
        end = _shortest_to_last(moves, end, dropped_route, longest_on_trail) - 1
        if end < L.MOST_FREED:
            break
        note = moves.notes[end]
        place, route, detour = note.subject, note.route, note.number
        bonus = attraction(moves, first_decision + place, stop)
        if detour - bonus >= longest:
            continue
        tried, is_refused = tried + 1, True
        link(items, stop, place)
        # The evaluation gives up beyond this. The present violations may vanish on the way.
        highest_penalty = max(penalty, (allowed - detour + bonus) / control.scale)
        state.cutoff = highest_penalty + penalty - control.least_penalty
        if write_around(moves, sequence, place, stop) and evaluate(
            graph, schedule, control, moves.changes
        ):
            cost_beyond_detour = min(cost_beyond_detour, cost_change(graph, control) - detour)
            control.least_penalty = min(control.least_penalty, state.penalty)
            is_refused = state.penalty > penalty_if_fits + _ROUNDING
            score = energy(graph, control) - bonus
            if score < best_score:
                best, best_score, fits = place, score, not is_refused
        _count_retry(control, items[route], is_refused)
        dropped_route = route if is_refused and not may_retry else L.NONE
        state.work += 2 + control.changes
        unlink(items, stop)
        roll_back(graph, moves, saved)
    state.cutoff = math.inf
    return best, best_score, fits
