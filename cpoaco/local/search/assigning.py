"""The first values of the variables of an assignment."""

import numpy as np

from cpoaco.assignment import MOST_COLUMNS, cheapest_assignment
from cpoaco.local.graph import Built
from cpoaco.local.plan.plan import Assignment, Plan


def cheapest_values(plan: Plan, built: Built, assignment: Assignment) -> dict[int, int]:
    """The optimum by the variables' own costs, without the other rules. Empty if there is none."""
    terms, values = [t for t in assignment.terms if t in built.sources], np.array(assignment.values)
    if not 0 < len(terms) <= len(values) <= MOST_COLUMNS:
        return {}
    costs = [built.costs.of(built.sources[term], values) for term in terms]
    allowed = [np.isin(values, plan.model.values(term)) for term in terms]
    columns = cheapest_assignment(np.where(allowed, costs, np.inf))
    return {} if columns is None else dict(zip(terms, values[columns].tolist(), strict=True))
