"""Recognising a model of two-valued decisions under a few linear inequalities."""

from collections.abc import Sequence

import numpy as np

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.tables import Tabulation
from cpoaco.arrays import Floats
from cpoaco.clock import Deadline
from cpoaco.local.tabu.swaps import LinearSystem
from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import Call

_MOST_ROWS = 100


def find_system(
    decisions: Decisions, constraints: Sequence[Call], deadline: Deadline
) -> LinearSystem:
    """Its variables are the decisions' slots."""
    model = decisions.model
    if decisions.sizes.max() > 2 or model.float_objective:
        raise Inapplicable("a decision has more than two values, or the objective is a float")
    domains = {each.name: (position, each.starts) for position, each in enumerate(decisions.each)}
    tables = Tabulation(model, constraints, domains, 1, deadline)

    def vector(terms: Sequence[tuple[int, str]], constant: float) -> Floats:
        """A sum's factor for each decision, then its constant. NaN unless it is linear."""
        result = np.append(np.zeros(len(decisions)), constant)
        for weight, term in terms:
            summands, offset = tables.summands(term, weight)
            result[-1] += offset
            for factor, name in summands:
                table = tables.of(name)
                low, high = tables.arrays[table.array] if table else (np.nan, np.nan)
                result[table.scope[0] if table else -1] += factor * (high - low)
                result[-1] += factor * low
        return result

    rows = []
    for constraint in deadline.watching(constraints):
        if (name := tables.defined_by(constraint)) is not None:
            low, high = model.bounds(name) or (-np.inf, np.inf)
            own = [vector([(1, name)], -high), vector([(-1, name)], low)]
        elif constraint.name == "int_lin_le":
            terms, limit = model.linear(constraint)
            own = [vector(terms, -limit)]
        else:
            raise Inapplicable(f"the constraint {constraint.name} is no linear inequality")
        rows += [row for row in own if row[:-1].clip(0).sum() + row[-1] > 0]
        if np.isnan(own).any() or len(rows) > _MOST_ROWS:
            raise Inapplicable(f"it has a product, or more than {_MOST_ROWS} inequalities")
    costs, table = vector([(model.sign, model.objective)], 0), np.array(rows).T
    if not rows or np.isnan(costs).any() or not table[:-1].any(axis=0).all():
        raise Inapplicable("it has no inequalities, or the objective is not linear")
    return LinearSystem(table[:-1].copy(), -table[-1], costs[:-1], costs[-1])
