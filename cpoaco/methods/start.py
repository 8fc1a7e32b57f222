"""Beginning from a given solution, whatever the method."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpoaco.analysis.outwards import rings
from cpoaco.arrays import Ints
from cpoaco.search.state import Search
from cpoaco.solvers.request import (
    AntOrder,
    Keep,
    KeepStart,
    Limits,
    ModelOrder,
    Request,
    Restarts,
    Values,
)

# Completing the start, and repairing it, each take at most this share of the time limit.
_SHARE = 0.2
_LONGEST_SECONDS = 10
# The shares of its values that the attempts to repair it keep.
_KEPT_SHARES = (0.95, 0.9, 0.8, 0.6, 0.3)
# The decisions that come last have to change, and few can. So each quick restart shuffles them, and
# a ring that does not yield soon gives way to the next.
_RING_RESTARTS = Restarts(20)
_FAILURES_PER_RING = 2000


def _is_partial(search: Search, given: Ints) -> bool:
    """An optional variable that is absent has no value to give."""
    program = search.lead.program
    named = program.marks.start.values if program.marks.start else {}
    whole = {cell for own in program.model.encodings if own.name in named for cell in own.cells}
    left = set(search.decisions.names) - {search.decisions.names[at] for at in given}
    return not left <= whole


def begin_from_start(search: Search, rng: np.random.Generator) -> None:
    lead = search.lead
    seconds = min(_LONGEST_SECONDS, _SHARE * search.clock.time_limit) + lead.pace.overhead
    # What the start leaves open, such as a makespan, is optimised for a moment.
    limits = Limits(seconds, enough=seconds / 10)
    order = ModelOrder(whole=not search.decisions)
    answer = search.ask(Request(order, KeepStart(), limits=limits), by="start")
    given = search.decisions.start()
    if search.bounds.best and _is_partial(search, given[0]):
        search.log.note("the start is partial; the solver has completed it")
    if search.bounds.best or search.clock.deadline.expired:
        return
    cause = "is no solution of this model and data" if answer.exhausted else "was not completed"
    search.log.note(f"the start {cause}; it serves as a guide")
    if len(given[0]):
        deadline = search.clock.deadline.within(seconds)
        for request in _repairs(search, Values(*given), rng, seconds):
            search.ask(request, deadline=deadline, by="start")
            if search.bounds.best and request.kept and search.model.optimises:
                # Where one repair lies, better ones are likely.
                better = replace(request, goal="better", below=search.bounds.best_cost)
                moment = Limits(seconds / 5 + lead.pace.overhead)
                search.ask(replace(better, limits=moment), by="start")
            if search.bounds.best or deadline.expired:
                return


def _repairs(
    search: Search, guide: Values, rng: np.random.Generator, seconds: float
) -> Iterator[Request]:
    """Each decision tries the values nearest to its own first.

    At first only those around the broken constraints are free, then all, then a random share.
    """
    decisions = search.decisions
    wanted = decisions.lows.copy()
    wanted[guide.positions] = guide.values
    middles = decisions.starts + (decisions.spans[:, None] - 1) / 2
    preferences = np.where(decisions.valid, abs(middles - wanted[:, None]), np.inf).argsort(axis=1)
    others = np.setdiff1d(np.arange(len(decisions)), guide.positions)
    order = AntOrder(
        preferences[None], [guide.positions, others][: 1 + bool(len(others))], "conflicts"
    )
    for ring in rings(decisions, search.clock.deadline):
        kept = ~np.isin(guide.positions, ring)
        values = Values(guide.positions[kept], guide.values[kept])
        limits = Limits(seconds / 4 + search.lead.pace.overhead, _FAILURES_PER_RING)
        shuffled = replace(order, variable="random")
        yield Request(shuffled, Keep(values), "any", restarts=_RING_RESTARTS, limits=limits)
    # To other solvers the order is only a hint, which they may leave for a distant solution.
    if search.lead.annotated:
        yield Request(order, goal="any", restarts=Restarts(), limits=Limits(seconds / 2))
    for share in _KEPT_SHARES:
        kept = rng.random(len(guide.positions)) < share
        values = Values(guide.positions[kept], guide.values[kept])
        yield Request(order, Keep(values), "any", limits=Limits(seconds / 10))
