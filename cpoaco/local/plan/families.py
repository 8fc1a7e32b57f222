"""What becomes of the families of a large model, before the other steps look at each constraint.

Those steps take tens of microseconds for each. So a family is restated as a few long constraints
where that says the same, and only what is left is taken apart. See also `indicators.py`, and
`structures/tasks/disjunctions.py`.
"""

from collections.abc import Collection, Iterable
from itertools import chain

import numpy as np

from cpoaco.arrays import Ints, Mask, equal_runs
from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import TRUE, Clause, Constraint, Linear
from cpoaco.model.families import Family, members_of

# With fewer that imply one Boolean, it is a precedence among equals rather than a site to open.
LEAST_IMPLYING = 20


def gather_implications(plan: Plan) -> None:
    """`served[c, s] <= open[s]` for each c says that s is open if it serves anybody."""
    for family in list(plan.of_kind(Family)):
        if ends := _implication(plan, family):
            causes, effects = map(family.column, ends)
            is_left = np.ones(family.size, bool)
            for members in equal_runs([effects], LEAST_IMPLYING):
                _imply(plan, np.unique(causes[members]).tolist(), int(effects[members[0]]))
                is_left[members] = False
            keep_only(plan, family, is_left)


def _implication(plan: Plan, family: Family) -> tuple[int, int] | None:
    """The pattern's two Booleans, if the first implies the second."""
    pattern = family.pattern
    if family.limits is not None or not all(map(plan.model.is_boolean, pattern.inputs)):
        return None
    if isinstance(pattern, Linear) and pattern.compares and pattern.relation == "le":
        (_, effect), (_, cause) = sorted(pairs_of(pattern))
        return (cause, effect) if pattern.result == TRUE else None
    if isinstance(pattern, Clause) and len(pattern.positive) == len(pattern.negative) == 1:
        return pattern.negative[0], pattern.positive[0]
    return None


def _imply(plan: Plan, causes: list[int], effect: int) -> None:
    is_caused = plan.define(lambda r: Linear([-1] * len(causes), causes, "le", -1, r), range(2))
    plan.model.constraints.append(Clause([effect], [is_caused]))


def keep_only(plan: Plan, family: Family, chosen: Mask) -> None:
    """Of the family's members, only these remain constraints."""
    at = plan.model.constraints.index(family)
    plan.model.constraints[at : at + 1] = [family.where(chosen)] if chosen.any() else []


def count_mentions(plan: Plan, apart_from: Collection[Constraint] = ()) -> Ints:
    """For each variable, how often the constraints and the objective name it."""
    model, singles = plan.model, list[Iterable[int]]([[plan.model.objective]])
    mentions = np.zeros(len(model), np.int64)
    for constraint in plan.deadline.watching(model.constraints):
        if isinstance(constraint, Family):
            terms = constraint.matrix(constraint.pattern.scope)
            mentions += np.bincount(terms.ravel(), minlength=len(model))
        elif constraint not in apart_from:
            singles.append(constraint.scope)
    terms = np.fromiter(chain.from_iterable(singles), np.int64)
    return mentions + np.bincount(terms, minlength=len(model))


def take_families_apart(plan: Plan) -> None:
    """Only conflicts remain families."""
    model = plan.model
    _set_unread_aside(plan)
    if loose := {own for own in plan.of_kind(Family) if not _are_conflicts(plan, own)}:
        model.constraints = list(
            members_of(
                model.constraints, lambda own: own.take_apart(model) if own in loose else [own]
            )
        )


def _set_unread_aside(plan: Plan) -> None:
    """Booleans that nothing reads are computed only for a solution, and count as 0 until then."""
    reified = [family for family in plan.of_kind(Family) if family.is_reified and family.is_large]
    if not reified:
        return
    mentions, is_unread = count_mentions(plan), np.zeros(len(plan.model), bool)
    for family in reified:
        results = family.column(family.pattern.result)
        unread = mentions[results] == 1
        if plan.model.is_boolean(family.pattern.result) and unread.any():
            plan.unread.append(family.where(unread))
            keep_only(plan, family, ~unread)
            for term in results[unread].tolist():
                plan.model.highs[term] = 0
            is_unread[results[unread]] = True
    plan.arrays = [array for array in plan.arrays if not is_unread[array].all()]


def _are_conflicts(plan: Plan, family: Family) -> bool:
    """Whether they only forbid values to the user's own variables, two at a time.

    Such are `x != y + 1`, `not a \\/ not b` and `a + b <= 1`. They define nothing and form no
    structure but a permutation, so the graph can take them as arrays.
    """
    model, pattern = plan.model, family.pattern
    if family.is_reified or not model.introduced.isdisjoint(family.variables_at(pattern.inputs)):
        return False
    if isinstance(pattern, Clause):
        return not pattern.positive
    assert isinstance(pattern, Linear)
    is_packing = min(pattern.factors) > 0 and all(map(model.is_boolean, pattern.terms))
    return family.are_differences or (pattern.relation == "le" and is_packing)
