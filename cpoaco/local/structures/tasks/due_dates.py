"""The time by which each task should start, as the cost or a rule changes after that.

It is 25 for the start `s` in `max(0, s + 5 - 30)`, and in `s + 5 > 30`. Only the first list of
tasks goes by these, so a wrong guess costs no more than a worse start.
"""

from collections.abc import Iterator, Set

from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import TRUE, Constraint, Extreme, Linear, Sum


def find_due_dates(plan: Plan) -> None:
    """A limit on a variable passes to those that it is computed from, and so down to the starts."""
    if not plan.tasks:
        return
    functions = list(plan.functions.values())[plan.before_starts :]
    timed, limits = {*plan.tasks, *(function.result for function in functions)}, dict[int, int]()
    for constraint in plan.deadline.watching([*plan.model.constraints, *reversed(functions)]):
        for term, limit in _limits(plan, constraint, timed, limits):
            limits[term] = min(limit, limits.get(term, limit))
    for start, task in plan.tasks.items():
        task.due = limits.get(start)


def _limits(
    plan: Plan, constraint: Constraint, timed: Set[int], known: dict[int, int]
) -> Iterator[tuple[int, int]]:
    """Those that it puts on its terms."""
    if isinstance(constraint, Extreme) and constraint.sign > 0:
        floors = [plan.model.lows[term] for term in constraint.terms if term not in timed]
        if (limit := max(floors, default=known.get(constraint.result))) is not None:
            yield from ((term, limit) for term in constraint.terms if term in timed)
    elif isinstance(constraint, Sum) and constraint.result in known:
        limit = known[constraint.result] - constraint.constant
        yield from _limit_of_sum(plan, constraint, limit, timed)
    elif isinstance(constraint, Linear) and constraint.relation == "le":
        yield from _limit_of_sum(plan, constraint, constraint.limit, timed)


def _limit_of_sum(
    plan: Plan, row: Linear | Sum, limit: int, timed: Set[int]
) -> Iterator[tuple[int, int]]:
    """If just one of its terms is a time. The others, such as a length, count as their least."""
    times = [(factor, term) for factor, term in pairs_of(row) if term in timed]
    # A test may say "on time" as well as "late".
    is_test = isinstance(row, Linear) and row.result != TRUE
    if len(times) == 1 and (times[0][0] > 0 or is_test):
        others = sum(f * plan.model.lows[term] for f, term in pairs_of(row) if term not in timed)
        factor, term = times[0]
        # With a negative factor, the test changes on reaching the limit, and not on passing it.
        yield term, (limit - others + (factor < 0)) // factor
