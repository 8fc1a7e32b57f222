"""The globals as nodes that tell by how much they are broken."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cpoaco.local import layout as L
from cpoaco.local.graph.forms import Form, Node, combined
from cpoaco.local.graph.lowering import MOST_NODES, Lowering
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.model import globals as kinds
from cpoaco.model.builtins import (
    TRUE,
    Arithmetic,
    Constraint,
    Element,
    Function,
    Terms,
)

# Up to this many entries, a table constraint or a count of each value is written out in full.
_MOST_ENTRIES = 2_000_000


def require(lowering: Lowering, each: Constraint) -> None:
    if isinstance(each, Function):
        return lowering.require(each)
    return _GLOBALS[type(each)](lowering, each)


def _count_broken(
    lowering: Lowering, kind: int, terms: Terms, rest: Sequence[int], arity: int, work: int
) -> None:
    reads = [lowering.nodes.number(lowering.form(term)) for term in terms]
    node = Node(kind, 0, L.ENDLESS, Form(work // 8, []), [*reads, *rest], arity, reads)
    lowering.nodes.require(lowering.nodes.add(node), 0, 0)


def _all_different(lowering: Lowering, each: kinds.AllDifferent) -> None:
    nodes, forms = (
        lowering.nodes,
        [lowering.nodes.whole(lowering.form(term)) for term in each.terms],
    )
    spans = [nodes.ends(form) for form in forms]
    if sum(high - low for low, high in spans) <= min(_MOST_ENTRIES, 4 * len(forms) ** 2):
        holders = defaultdict(list)
        for form, (low, high) in lowering.plan.deadline.watching(zip(forms, spans, strict=True)):
            for value in set(range(low, high + 1)).difference(each.exempt):
                holders[value].append(form)
        for value, own in lowering.plan.deadline.watching(holders.items()):
            nodes.require(nodes.weight_at(own, [1] * len(own), value), 0, 1)
        # A value beyond a node's range is not counted, but breaks that node's own bounds.
        return
    for one, other in lowering.plan.deadline.watching(itertools.combinations(forms, 2)):
        same = nodes.inside(combined([(1, one), (-1, other)]), 0, 0)
        nodes.require(combined([(1, same), (-1, lowering.among(one, each.exempt))]), -1, 0)


def _inverse(lowering: Lowering, each: kinds.Inverse) -> None:
    if len(each.forward) != len(each.backward):
        raise Unsearchable("it inverts arrays of different lengths")
    for at, term in enumerate(each.forward, each.forward_first):
        lowering.require(
            Element(term, each.backward_first, each.backward, lowering.plan.model.constant(at))
        )


def _circuit(lowering: Lowering, each: kinds.Circuit) -> None:
    size = len(each.successors)
    _count_broken(lowering, L.CIRCUIT, each.successors, [each.first, each.loops], size, 2 * size)


def _regular(lowering: Lowering, each: kinds.Regular) -> None:
    size = len(each.terms)
    _count_broken(lowering, L.REGULAR, each.terms, automaton(each), size, 2 * size)


def _table(lowering: Lowering, each: kinds.Table) -> None:
    forms = [lowering.form(term) for term in each.terms]
    lows, highs = np.array([lowering.nodes.ends(form) for form in forms], dtype=float).T
    if (highs - lows + 1).prod() > min(_MOST_ENTRIES, 64 * each.rows.size):
        rest = [len(each.rows), *each.rows.ravel().tolist()]
        return _count_broken(lowering, L.TABLE, each.terms, rest, len(forms), each.rows.size)
    first, shape = lows.astype(np.int64), (highs - lows + 1).astype(np.int64)
    rows = each.rows[((each.rows >= lows) & (each.rows <= highs)).all(axis=1)] - first
    refused = np.ones(shape, np.int64)
    refused[tuple(rows.T)] = 0
    strides = [stride // refused.itemsize for stride in refused.strides]
    position = combined(zip(strides, forms, strict=True), -int(first @ strides))
    node = Node(L.LOOKUP, 0, 1, position, refused.ravel(), refused.size)
    return lowering.nodes.require(lowering.nodes.add(node), 0, 0)


def _cumulative(lowering: Lowering, each: kinds.Cumulative) -> None:
    model, terms = lowering.plan.model, []
    for start, length, present, usage in zip(
        each.starts, each.lengths, each.present, each.usage, strict=True
    ):
        amount = usage if present == TRUE else model.variable()
        if present != TRUE:
            lowering.forms[amount] = lowering.value(Arithmetic("times", usage, present, amount))
        terms += [start, length, amount]
    size = len(each.starts)
    _count_broken(lowering, L.CUMULATIVE, [*terms, each.limit], [], size, size * size)


def _no_overlap_2d(lowering: Lowering, each: kinds.NoOverlap2d) -> None:
    _keep_apart(lowering, each.across, each.up)


def _keep_apart(lowering: Lowering, *axes: kinds.NoOverlap) -> None:
    """Two that overlap are off by the shortest way out."""
    nodes, present = lowering.nodes, [lowering.form(term) for term in axes[0].present]
    if len(present) ** 2 * len(axes) > MOST_NODES // 2:
        raise Unsearchable("it is too large")
    for pair in lowering.plan.deadline.watching(itertools.combinations(range(len(present)), 2)):
        ways = [
            combined(
                (f, lowering.form(t))
                for f, t in [(1, a.starts[i]), (1, a.lengths[i]), (-1, a.starts[j])]
            )
            for a in axes
            for i, j in (pair, pair[::-1])
        ]
        far = min(max(nodes.ends(way)[1] for way in ways), 2**40)
        ways += [combined([(far, present[at])]) for at in pair if present[at] != Form(1, [])]
        nodes.require(nodes.extreme(-1, ways), -L.ENDLESS, 0)


def automaton(regular: kinds.Regular) -> list[int]:
    """The number of letters, the start, and for each state its moves and whether it is final."""
    final = np.isin(np.arange(1, len(regular.moves) + 1), regular.accepting)
    rows = np.column_stack([regular.moves, final]).ravel().tolist()
    return [regular.moves.shape[1], regular.start, *rows]


_GLOBALS: dict[type, Callable[[Lowering, Any], None]] = {
    kinds.AllDifferent: _all_different,
    kinds.Inverse: _inverse,
    kinds.Circuit: _circuit,
    kinds.Regular: _regular,
    kinds.Table: _table,
    kinds.Cumulative: _cumulative,
    kinds.NoOverlap: _keep_apart,
    kinds.NoOverlap2d: _no_overlap_2d,
}
