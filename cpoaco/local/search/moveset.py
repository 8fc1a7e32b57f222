"""Which moves the search offers on a plan. It then learns how much work each deserves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cpoaco.local import layout as L
from cpoaco.local.graph import Built
from cpoaco.local.parameters import LocalParameters
from cpoaco.local.plan.plan import Ordering, Plan
from cpoaco.local.search.decisions import Decisions
from cpoaco.local.search.regime import Regime

# How finely the moves' chances are graded. An ant may have the work of a thousand plain moves.
_WHEEL = 1 << 13
# A power of two. They take a megabyte, and so stay in the processor's cache.
_MARKS = 1 << 17
_EXPONENTIAL_SAMPLES = 4096
# A trail of a variable with no more values would hold nearly all of them.
_FEWEST_FOR_TRAILS = 4
# Room for the changes of a compound move, beside those of all decisions.
_SPARE_CHANGES = 1024


class Offer(NamedTuple):
    kind: int
    # The number of the group or the sequence.
    subject: int = 0
    source: int = L.UNIFORM


def make_moves(
    plan: Plan,
    built: Built,
    decisions: Decisions,
    parameters: LocalParameters,
    regime: Regime,
    rng: np.random.Generator,
) -> L.Moves:
    constrained, offers = built.has_constraints, list[Offer]()
    for number, group in enumerate(decisions.groups):
        own = decisions.variables[group["first"] : group["first"] + group["size"]]
        offers += _on_variables(number, group, own, constrained, parameters.trails)
    if len(decisions.variables) and constrained:
        offers.append(Offer(L.REPAIR))
    for number, ordering in enumerate(plan.orderings):
        sources = {L.UNIFORM}
        if decisions.arc_costs[number] is not None:
            sources = {L.CHEAPEST, L.UNIFORM} if regime.draws_any_partner else {L.CHEAPEST}
        if parameters.trails:
            sources.add(L.TRAILS)
        offers += _on_sequence(number, ordering, sources, constrained)
    offers += _on_tasks(built.schedule.tasks)
    moves = np.zeros(len(offers), L.MOVE)
    moves["kind"], moves["subject"], moves["source"] = np.reshape(offers, (-1, 3)).T
    slots = sum(len(forward) + len(backward) for forward, backward in built.slots)
    widest = max(
        (ordering.width for ordering in plan.orderings if ordering.encoding == L.PADDED), default=0
    )
    room = 8 * (len(decisions.variables) + slots) + 2 * len(plan.tasks) + L.MOST_FREED * widest
    quantiles = (np.arange(_EXPONENTIAL_SAMPLES) + 0.5) / _EXPONENTIAL_SAMPLES
    return L.Moves(
        _control(plan, built, parameters, rng),
        moves,
        np.arange(_WHEEL) % max(1, len(moves)),
        decisions.variables,
        decisions.groups,
        decisions.sequences,
        decisions.items,
        decisions.pool.packed(),
        decisions.candidates,
        np.zeros(_MARKS if parameters.trails else 1, L.MARK),
        np.zeros(room + _SPARE_CHANGES, L.CHANGE),
        np.zeros(L.NOTES, L.NOTE),
        np.zeros(L.MOST_TALLIED, np.float32),
        -np.log(quantiles).astype(np.float32),
    )


def _control(
    plan: Plan, built: Built, parameters: LocalParameters, rng: np.random.Generator
) -> L.Array:
    control, tasks = np.zeros(1, L.CONTROL), built.schedule.tasks
    control["random"], control["objective"] = rng.integers(2**62), built.objective
    control["uses_trails"], control["cost_is_separable"] = parameters.trails, built.costs.exact
    control["record"], control["temperature"], control["scale"] = np.inf, 1, 1
    for name in ("ant_size", "ant_places", "attraction", "noise", "chain_length", "load_price"):
        control[name] = getattr(parameters, name)
    # Bundles and rectangles would be placed differently from a sorted list.
    sortable = (tasks["bundle"] < 0).all() and not len(built.schedule.boxes)
    control["sorts"] = sortable and (tasks["mode"] >= 0).any()
    control["fills_gaps"] = plan.fills_gaps
    control["may_reschedule"] = built.may_reschedule
    control["longest_setup"] = built.schedule.uses["most_setup"].max(initial=0)
    return control


def _on_variables(
    number: int, group: L.Array, variables: L.Array, constrained: bool, trails: bool
) -> Iterator[Offer]:
    size, several = float(np.median(variables["size"])), len(variables) > 2
    priced = bool((variables["costs"] >= 0).mean() > 0.5)
    best = L.CHEAPEST if priced and size > L.CANDIDATES else L.UNIFORM
    sources = {L.UNIFORM, best, L.TRAILS if trails and size > _FEWEST_FOR_TRAILS else L.UNIFORM}
    is_grid = bool(group["rows"] > 1 and group["columns"] > 1)
    has_words = bool((variables["word"] >= 0).any())
    offered = {
        L.SET: True,
        L.SWAP: len(variables) > 1,
        L.FORCED: constrained,
    }
    yield from (
        Offer(kind, number, source)
        for kind in offered
        if offered[kind]
        for source in sorted(sources)
    )
    offered = {
        L.TRANSFER: several and size > L.CANDIDATES and not priced,
        L.REASSIGN: several and size > 2,
        L.STRETCHES: is_grid,
        L.COLUMNS: is_grid,
        L.CORNERS: is_grid,
        L.BEST_VALUE: constrained and size > 2 and not has_words,
        L.VALUE_SYMMETRY: constrained and several and size > 2,
        L.ROW_SYMMETRY: several and (int(group["twin"]) != number or (is_grid and constrained)),
        L.COLUMN_SYMMETRY: is_grid and constrained,
        L.VARIABLE_ANT: constrained and several and not has_words,
        L.VALUE_ANT: constrained
        and several
        and size > 2
        and bool(variables["can_be_unset"].all())
        and not has_words,
    }
    yield from (Offer(kind, number, best) for kind in offered if offered[kind])


def _on_sequence(
    number: int, ordering: Ordering, sources: set[int], constrained: bool
) -> Iterator[Offer]:
    kinds = [L.REVERSE, L.INSERT, L.EXCHANGE, L.SEGMENTS]
    if len(ordering.depots) > 1:
        kinds.append(L.TAILS)
    yield from (Offer(kind, number, source) for kind in kinds for source in sorted(sources))
    is_permutation = ordering.encoding == L.POSITIONS and len(ordering.heads) == ordering.width
    if is_permutation and L.CHEAPEST not in sources:
        yield Offer(L.RENUMBER, number)
    if constrained and ordering.suits_ants:
        yield Offer(L.ROUTE_ANT, number)
        if ordering.routes > 1:
            yield Offer(L.EMPTY_ROUTE, number)


def _on_tasks(tasks: L.Array) -> Iterator[Offer]:
    if len(tasks):
        # The subject tells whether the critical path is that of the last task.
        yield from (Offer(L.UNBLOCK, 1), Offer(L.UNBLOCK, 0), Offer(L.RELIST))
    if (tasks["mode"] >= 0).any() or (tasks["box"] >= 0).any():
        yield from (Offer(L.SWAP_TASKS), Offer(L.TASK_ANT))
    if (tasks["mode"] >= 0).any():
        yield Offer(L.CHANGE_MODE)
    if (tasks["timer"] >= 0).any():
        yield Offer(L.RETIME)
