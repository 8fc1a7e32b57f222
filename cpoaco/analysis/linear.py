"""Recognising a model of two-valued decisions under a few linear inequalities."""

from collections.abc import Iterable

import numpy as np

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.subject import Subject
from cpoaco.analysis.tables import Tabulation
from cpoaco.arrays import Floats
from cpoaco.clock import Deadline
from cpoaco.local.tabu.swaps import LinearSystem
from cpoaco.model.builtins import TRUE, Linear

_MOST_ROWS = 100


def find_system(subject: Subject, deadline: Deadline) -> LinearSystem:
    """Its variables are the decisions' slots."""
    decisions, model = subject.decisions, subject.model
    if decisions.sizes.max() > 2 or decisions.model.float_objective:
        raise Inapplicable("a decision has more than two values, or the objective is a float")
    subject.require_distinct()
    domains = {term: (at, decisions.each[at].starts) for term, at in subject.positions.items()}
    tables = Tabulation(model, domains, 1, deadline)

    def vector(terms: Iterable[tuple[int, int]], constant: float) -> Floats:
        """A sum's factor for each decision, then its constant. NaN unless it is linear."""
        result = np.append(np.zeros(len(decisions)), constant)
        for weight, term in terms:
            summands, offset = tables.summands(term, weight)
            result[-1] += offset
            for factor, summand in summands:
                table = tables.of(summand)
                low, high = tables.arrays[table.array] if table else (np.nan, np.nan)
                result[table.scope[0] if table else -1] += factor * (high - low)
                result[-1] += factor * low
        return result

    rows = []
    for each in deadline.watching(subject.constraints):
        if (term := tables.defined.get(each)) is not None:
            own = [vector([(1, term)], -model.highs[term]), vector([(-1, term)], model.lows[term])]
        elif isinstance(each, Linear) and (each.relation, each.result) == ("le", TRUE):
            own = [vector(zip(each.factors, each.terms, strict=True), -each.limit)]
        else:
            raise Inapplicable("a constraint is no linear inequality")
        rows += [row for row in own if row[:-1].clip(0).sum() + row[-1] > 0]
        if np.isnan(own).any() or len(rows) > _MOST_ROWS:
            raise Inapplicable(f"it has a product, or more than {_MOST_ROWS} inequalities")
    costs, table = vector([(model.sign, model.objective)], 0), np.array(rows).T
    if not rows or np.isnan(costs).any() or not table[:-1].any(axis=0).all():
        raise Inapplicable("it has no inequalities, or the objective is not linear")
    return LinearSystem(table[:-1].copy(), -table[-1], costs[:-1], costs[-1])
