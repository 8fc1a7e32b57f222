"""Very many linear rows and clauses as nodes, in bulk.

Each row becomes a node as it would alone, but NumPy does the work. Until the graph is packed, one
`Node` stands for a whole block of rows.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints, positions_of_runs
from cpoaco.local import layout as L
from cpoaco.local.graph.forms import NOTHING, Block, Node, Parts
from cpoaco.local.graph.lowering import Lowering
from cpoaco.model.builtins import TRUE, Clause, Constraint, Linear, Relation, is_plain_clause
from cpoaco.model.families import Family

# Below this many, lowering rows one by one takes under half a second. They can then share their
# sums, and a route's moves can see which stops they tie together.
MANY_ROWS = 20_000
# A row of more terms is always quicker in bulk.
_LONG_ROW = 500


class Rows(NamedTuple):
    """Sums in one relation to their limits. The terms of all lie one after another."""

    relation: Relation
    lengths: Ints
    factors: Ints
    terms: Ints
    limits: Ints


def require_in_bulk(lowering: Lowering, constraints: Sequence[Constraint]) -> set[Constraint]:
    """The families, and the plain rows that are many or long. Returns those that it has taken."""
    families = [constraint for constraint in constraints if isinstance(constraint, Family)]
    plain = [constraint for constraint in constraints if _is_plain_row(lowering, constraint)]
    if len(plain) < MANY_ROWS:
        plain = [row for row in plain if len(row.scope) > _LONG_ROW]
    for rows in chain(map(_rows_of_family, families), _rows_by_relation(plain)):
        lowering.plan.deadline.check()
        _add_block(lowering, rows)
    return {*families, *plain}


def _is_plain_row(lowering: Lowering, constraint: Constraint) -> bool:
    """One on a single variable narrows its domain instead, and one on inequalities is graded."""
    if isinstance(constraint, Linear):
        return constraint.result == TRUE and len(constraint.terms) > 1
    if isinstance(constraint, Clause) and is_plain_clause(constraint):
        return len(terms := constraint.inputs) > 1 and not lowering.has_inequalities(terms)
    return False


def _as_linear(row: Constraint) -> Linear:
    """The clause `a \\/ not b \\/ not c` is the row `-a + b + c <= 1`."""
    if isinstance(row, Linear):
        return row
    assert isinstance(row, Clause)
    factors = [-1] * len(row.positive) + [1] * len(row.negative)
    return Linear(factors, row.inputs, "le", len(row.negative) - 1)


def _rows_of_family(family: Family) -> Rows:
    pattern, size = _as_linear(family.pattern), family.size
    return Rows(
        pattern.relation,
        np.full(size, len(pattern.terms)),
        np.tile(np.array(pattern.factors, np.int64), size),
        family.matrix(pattern.terms).ravel(),
        replace(family, pattern=pattern).column_of_limits(),
    )


def _rows_by_relation(constraints: Sequence[Constraint]) -> Iterator[Rows]:
    groups = defaultdict[Relation, list[Linear]](list)
    for row in map(_as_linear, constraints):
        groups[row.relation].append(row)
    for relation, rows in groups.items():
        yield Rows(
            relation,
            np.array([len(row.terms) for row in rows], np.int64),
            np.fromiter(chain.from_iterable(row.factors for row in rows), np.int64),
            np.fromiter(chain.from_iterable(row.terms for row in rows), np.int64),
            np.array([row.limit for row in rows], np.int64),
        )


def _products(factors: Ints, others: Ints) -> Ints:
    """NumPy would wrap around in silence."""
    if (abs(factors.astype(float) * others) >= L.ENDLESS).any():
        raise OverflowError
    return factors * others


def _add_block(lowering: Lowering, rows: Rows) -> None:
    """Each term is replaced by the parts of its form, so that a row's total is its excess."""
    is_used = np.bincount(rows.terms) > 0
    forms = [lowering.form(term) for term in np.flatnonzero(is_used).tolist()]
    # For each term of each row, the position of its form.
    form_at = (np.cumsum(is_used) - 1)[rows.terms]
    row_at = np.repeat(np.arange(len(rows.limits)), rows.lengths)
    constants = -rows.limits
    offsets = np.array([form.constant for form in forms], np.int64)
    np.add.at(constants, row_at, _products(rows.factors, offsets[form_at]))

    of_forms = Parts.of(forms)
    counts = np.bincount(of_forms.sums, minlength=len(forms))
    chosen = positions_of_runs(counts, form_at)
    parts = Parts(
        np.repeat(row_at, counts[form_at]),
        _products(np.repeat(rows.factors, counts[form_at]), of_forms.factors[chosen]),
        of_forms.sources[chosen],
        of_forms.table_numbers[chosen],
        of_forms.tables,
    )
    if rows.relation == "ne":
        # It tells whether the excess is 0, and has to say no.
        node = Node(L.INSIDE, 0, 1, NOTHING, [0, 0], low=0, high=0)
    else:
        low = 0 if rows.relation == "eq" else -L.ENDLESS
        node = Node(L.SUM, -L.ENDLESS, L.ENDLESS, NOTHING, low=low, high=0)
    node.block, node.reads = Block(constants, parts), np.unique(of_forms.sources).tolist()
    lowering.nodes.add(node)
