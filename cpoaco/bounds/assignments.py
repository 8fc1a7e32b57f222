"""The cheapest way to give distinct values to variables that each have their own costs.

The linear relaxation proves as much, but has a column for each variable and value. This serves
where those are too many.
"""

from collections.abc import Iterator

import numpy as np

from cpoaco.assignment import MOST_COLUMNS, cheapest_assignment
from cpoaco.bounds.costs import Costs
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.ranges import Refuted
from cpoaco.bounds.rows import EXACT


def assignment_bounds(facts: Facts) -> Iterator[float]:
    """Each cost counts in one group only, so the groups' optima add up."""
    costs, assigned = Costs(facts), 0.0
    if not costs.exact:
        return
    for group in sorted(facts.distinct, key=len, reverse=True):
        facts.deadline.check()
        if not (views := [view for term in group if (view := facts.views.of(term))]):
            continue
        values = np.unique(np.concatenate([view.table for view in views]))
        if not len(views) <= len(values) <= MOST_COLUMNS:
            continue
        table = np.full((len(views), len(values)), np.inf)
        for row, view in zip(table, facts.deadline.watching(views), strict=True):
            np.minimum.at(row, np.searchsorted(values, view.table), costs.take(view))
        if not (largest := np.abs(table[np.isfinite(table)]).max()):
            continue
        if abs(assigned) + len(views) * largest >= EXACT:
            return
        if (columns := cheapest_assignment(table)) is None:
            raise Refuted
        assigned += table[np.arange(len(views)), columns].sum()
    yield assigned + costs.least_left
