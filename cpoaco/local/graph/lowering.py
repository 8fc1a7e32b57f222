"""Each kind of constraint as nodes: a function's value, and by how much a constraint is broken."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import singledispatchmethod

import numpy as np

from cpoaco.local import layout as L
from cpoaco.local.graph.forms import NOTHING, Form, Node, Nodes, combined
from cpoaco.local.plan.plan import Plan, Unsearchable, pairs_of
from cpoaco.local.plan.rows import is_plain_clause, literals_of
from cpoaco.model import globals as kinds
from cpoaco.model.builtins import (
    OPERATIONS,
    TRUE,
    Arithmetic,
    Clause,
    Constraint,
    Element,
    Extreme,
    Function,
    Linear,
    Lookup,
    Member,
    Parity,
    Sum,
    Terms,
)

# A graph with more nodes would take longer to build than it could repay.
_MOST_NODES = 1_500_000
# A sum of this many terms that is used once becomes part of what uses it.
_SHORT_SUM = 3
# Up to this many entries, a table constraint or a count of each value is written out in full.
_MOST_ENTRIES = 2_000_000
_ON_ARRAYS: dict[str, Callable[..., object]] = {"times": np.multiply, "abs": lambda a, _: abs(a)}


class Lowering:
    def __init__(self, plan: Plan, nodes: Nodes) -> None:
        self._plan = plan
        self._model = plan.model
        self.nodes = nodes
        self.forms: dict[int, Form] = {}
        # The node of each input, and of each variable that a route's lookup defines.
        self.sources: dict[int, int] = {}
        self._pending: list[tuple[Node, Terms]] = []
        self._entries: dict[int, tuple[list[int], int, int]] = {}
        self._table_ends: dict[int, tuple[int, int]] = {}
        readers = [*plan.functions.values(), *plan.model.constraints]
        self.uses = Counter(
            term
            for each in plan.deadline.watching(readers)
            for term in ([each.index] if isinstance(each, Element) else each.scope)
        )

    def form(self, term: int) -> Form:
        return self.forms.get(term) or Form(self._model.lows[term], [])

    def add_input(self, term: int, low: int, high: int) -> int:
        form = self.nodes.add(Node(L.INPUT, low, high, NOTHING, value=low))
        if not self._model.fixed(term):
            self.forms[term], self.sources[term] = form, len(self.nodes) - 1
        return len(self.nodes) - 1

    def define(self, functions: Sequence[Function]) -> None:
        nodes = self.nodes
        for function in self._plan.deadline.watching(functions):
            term, form = function.result, self._value(function)
            if isinstance(function, Element) and function in self._plan.routed:
                self.sources[term] = form.parts[0][1]
            (least, most), low, high = (
                nodes.ends(form),
                self._model.lows[term],
                self._model.highs[term],
            )
            inlined = (
                len(form.parts) <= _SHORT_SUM
                and self.uses[term] <= 2
                and low <= least <= most <= high
            )
            if len(form.parts) > 1 and not inlined and nodes.sole_node(form) is None:
                form = nodes.whole(form)
            self.forms[term] = form
            self.keep_in_domain(term, form)
            if len(nodes) > _MOST_NODES:
                raise Unsearchable("it is too large")

    def keep_in_domain(self, term: int, form: Form) -> None:
        self.nodes.require(form, self._model.lows[term], self._model.highs[term])
        if listed := self._model.sparse.get(term):
            self.nodes.require(self._among(form, listed), 1, 1)

    def close_routes(self) -> None:
        for node, terms in self._pending:
            node.arguments = self._listed(terms)[0]

    def _sum(self, each: Linear | Sum, constant: int) -> Form:
        return combined([(factor, self.form(term)) for factor, term in pairs_of(each)], constant)

    def _true_count(self, clause: Clause) -> Form:
        pairs = [(1 if true else -1, self.form(term)) for term, true in literals_of(clause)]
        return combined(pairs, len(clause.negative))

    def _among(self, form: Form, values: range | Sequence[int]) -> Form:
        if isinstance(values, range) or len(values) < 2:
            return self.nodes.inside(form, values[0], values[-1]) if values else NOTHING
        if found := self.nodes.tabulated(lambda own: np.isin(own, values), form):
            return found
        form = self.nodes.whole(form)
        runs = np.split(values, np.flatnonzero(np.diff(values) > 1) + 1)
        return combined((1, self.nodes.inside(form, int(run[0]), int(run[-1]))) for run in runs)

    def _listed(self, terms: Terms) -> tuple[list[int], int, int]:
        """An array of variables as pairs of a node and an offset, with its least and most."""
        if id(terms) not in self._entries:
            forms = [self.form(term) for term in terms]
            lows, highs = zip(*map(self.nodes.ends, forms), strict=True)
            pairs = [number for form in forms for number in self.nodes.shifted(form)]
            self._entries[id(terms)] = pairs, min(lows), max(highs)
        return self._entries[id(terms)]

    def _position(self, lookup: Lookup | Element, size: int) -> Form:
        if not size:
            raise Unsearchable("it looks up in an empty array")
        position = combined([(1, self.form(lookup.index))], -lookup.first)
        self.nodes.require(position, 0, size - 1)
        return position

    @singledispatchmethod
    def _value(self, function: Function) -> Form:
        raise NotImplementedError

    @_value.register
    def _(self, each: Sum) -> Form:
        return self._sum(each, each.constant)

    @_value.register
    def _(self, each: Linear) -> Form:
        low = -L.ENDLESS * 4 if each.relation == "le" else each.limit
        return self.nodes.inside(self._sum(each, 0), low, each.limit, each.relation != "ne")

    @_value.register
    def _(self, each: Member) -> Form:
        return self._among(self.form(each.term), each.values)

    @_value.register
    def _(self, each: Clause) -> Form:
        return self.nodes.inside(self._true_count(each), 0, 0, each.negated)

    @_value.register
    def _(self, each: Parity) -> Form:
        total = combined((1, self.form(term)) for term in each.terms)
        return self._among(total, list(range(1, len(each.terms) + 1, 2)))

    @_value.register
    def _(self, each: Extreme) -> Form:
        if not each.terms:
            raise Unsearchable("it takes the extreme of nothing")
        return self.nodes.extreme(each.sign, [self.form(term) for term in each.terms])

    @_value.register
    def _(self, each: kinds.Count) -> Form:
        wanted, nodes = self.form(each.wanted), self.nodes
        if wanted.parts:
            tests = [
                nodes.inside(combined([(1, self.form(t)), (-1, wanted)]), 0, 0) for t in each.terms
            ]
        else:
            tests = [
                nodes.inside(self.form(t), wanted.constant, wanted.constant) for t in each.terms
            ]
        return combined(zip(each.weights, tests, strict=True))

    @_value.register
    def _(self, each: Lookup) -> Form:
        table, position = each.table, self._position(each, len(each.table))
        if not position.parts:
            return Form(int(table.take(position.constant, mode="clip")), [])
        if found := self.nodes.tabulated(lambda at: table.take(at, mode="clip"), position):
            return found
        if id(table) not in self._table_ends:
            self._table_ends[id(table)] = int(table.min()), int(table.max())
        return self.nodes.add(
            Node(L.LOOKUP, *self._table_ends[id(table)], position, table, len(table))
        )

    @_value.register
    def _(self, each: Element) -> Form:
        position, size = self._position(each, len(each.terms)), len(each.terms)
        if each in self._plan.routed and self._plan.functions.get(each.result) is each:
            self._pending.append(
                (Node(L.ROUTE, -L.ENDLESS, L.ENDLESS, position, [], size), each.terms)
            )
            return self.nodes.add(self._pending[-1][0])
        pairs, least, most = self._listed(each.terms)
        return self.nodes.add(Node(L.ELEMENT, least, most, position, pairs, size))

    @_value.register
    def _(self, each: Arithmetic) -> Form:
        nodes, left, right = self.nodes, self.form(each.left), self.form(each.right)
        if each.operation in ("div", "mod"):
            nodes.require(nodes.inside(right, 0, 0), 0, 0)
        if each.operation == "times" and not (left.parts and right.parts):
            return combined([(left.constant, right)] if right.parts else [(right.constant, left)])
        rule = np.vectorize(
            lambda a, b: OPERATIONS[each.operation](int(a), int(b)) or 0, [np.int64]
        )
        if each.operation == "abs":
            left = nodes.whole(left) if nodes.sole_node(left) is None else left
        quick = _ON_ARRAYS.get(each.operation, rule)
        if nodes.is_narrow(left, right) and (found := nodes.tabulated(quick, left, right)):
            return found
        (low, high), others = nodes.ends(left), nodes.ends(right)
        size = max(-low, high)
        if each.operation == "abs":
            return left if low >= 0 else nodes.add(Node(L.MAGNITUDE, 0, size, left))
        ends = [a * b for a in (low, high) for b in others]
        if each.operation != "times":
            size = size if each.operation == "div" else min(size, max(map(abs, others)))
            ends = [-size if min(low, *others) < 0 else 0, size]
        kind = {"times": L.PRODUCT, "div": L.QUOTIENT, "mod": L.REMAINDER}[each.operation]
        other = [nodes.number(right)]
        return nodes.add(Node(kind, min(ends), max(ends), left, other, 1, other))

    def _shortfall(self, term: int, true: bool) -> Form | None:
        """How far an inequality on wide variables is from making the literal true."""
        linear = self._plan.functions.get(term)
        if not isinstance(linear, Linear) or linear.relation != "le":
            return None
        excess = self._sum(linear, -linear.limit)
        return self.nodes.extreme(1, [NOTHING, excess if true else combined([(-1, excess)], 1)])

    @singledispatchmethod
    def require(self, each: Constraint) -> None:
        raise Unsearchable(f"it has a constraint of the kind {type(each).__name__}")

    @require.register
    def _(self, each: Function) -> None:
        nodes = self.nodes
        if isinstance(each, Linear) and each.result == TRUE and each.relation != "ne":
            low = -L.ENDLESS * 4 if each.relation == "le" else each.limit
            return nodes.require(self._sum(each, 0), low, each.limit)
        if isinstance(each, Clause) and is_plain_clause(each):
            literals = literals_of(each)
            # Where all ways out are inequalities, the nearest tells how far off it is.
            graded = (
                [self._shortfall(*literal) for literal in literals] if len(literals) <= 4 else []
            )
            if graded and all(graded):
                return nodes.require(nodes.extreme(-1, [form for form in graded if form]), 0, 0)
            return nodes.require(self._true_count(each), 1, L.ENDLESS)
        nodes.require(combined([(1, self._value(each)), (-1, self.form(each.result))]), 0, 0)
        return None

    def _count_broken(
        self, kind: int, terms: Terms, rest: Sequence[int], arity: int, work: int
    ) -> None:
        reads = [self.nodes.number(self.form(term)) for term in terms]
        node = Node(kind, 0, L.ENDLESS, Form(work // 8, []), [*reads, *rest], arity, reads)
        self.nodes.require(self.nodes.add(node), 0, 0)

    @require.register
    def _(self, each: kinds.AllDifferent) -> None:
        nodes, forms = self.nodes, [self.nodes.whole(self.form(term)) for term in each.terms]
        spans = [nodes.ends(form) for form in forms]
        if sum(high - low for low, high in spans) <= min(_MOST_ENTRIES, 4 * len(forms) ** 2):
            holders = defaultdict(list)
            for form, (low, high) in self._plan.deadline.watching(zip(forms, spans, strict=True)):
                for value in set(range(low, high + 1)).difference(each.exempt):
                    holders[value].append((1, nodes.inside(form, value, value)))
            for tests in holders.values():
                nodes.require(combined(tests), 0, 1)
            # A value beyond a node's range is not counted, but breaks that node's own bounds.
            return
        for one, other in self._plan.deadline.watching(itertools.combinations(forms, 2)):
            same = nodes.inside(combined([(1, one), (-1, other)]), 0, 0)
            nodes.require(combined([(1, same), (-1, self._among(one, each.exempt))]), -1, 0)

    @require.register
    def _(self, each: kinds.Inverse) -> None:
        if len(each.forward) != len(each.backward):
            raise Unsearchable("it inverts arrays of different lengths")
        for at, term in enumerate(each.forward, each.forward_first):
            self.require(
                Element(term, each.backward_first, each.backward, self._model.constant(at))
            )

    @require.register
    def _(self, each: kinds.Circuit) -> None:
        size = len(each.successors)
        self._count_broken(L.CIRCUIT, each.successors, [each.first, each.loops], size, 2 * size)

    @require.register
    def _(self, each: kinds.Regular) -> None:
        size = len(each.terms)
        self._count_broken(L.REGULAR, each.terms, automaton(each), size, 2 * size)

    @require.register
    def _(self, each: kinds.Table) -> None:
        forms = [self.form(term) for term in each.terms]
        lows, highs = np.array([self.nodes.ends(form) for form in forms], dtype=float).T
        if (highs - lows + 1).prod() > min(_MOST_ENTRIES, 64 * each.rows.size):
            rest = [len(each.rows), *each.rows.ravel().tolist()]
            return self._count_broken(L.TABLE, each.terms, rest, len(forms), each.rows.size)
        first, shape = lows.astype(np.int64), (highs - lows + 1).astype(np.int64)
        rows = each.rows[((each.rows >= lows) & (each.rows <= highs)).all(axis=1)] - first
        refused = np.ones(shape, np.int64)
        refused[tuple(rows.T)] = 0
        strides = [stride // refused.itemsize for stride in refused.strides]
        position = combined(zip(strides, forms, strict=True), -int(first @ strides))
        node = Node(L.LOOKUP, 0, 1, position, refused.ravel(), refused.size)
        return self.nodes.require(self.nodes.add(node), 0, 0)

    @require.register
    def _(self, each: kinds.Cumulative) -> None:
        model, terms = self._model, []
        for start, length, present, usage in zip(
            each.starts, each.lengths, each.present, each.usage, strict=True
        ):
            amount = usage if present == TRUE else model.variable()
            if present != TRUE:
                self.forms[amount] = self._value(Arithmetic("times", usage, present, amount))
            terms += [start, length, amount]
        size = len(each.starts)
        self._count_broken(L.CUMULATIVE, [*terms, each.limit], [], size, size * size)

    @require.register
    def _(self, each: kinds.NoOverlap) -> None:
        self._keep_apart(each)

    @require.register
    def _(self, each: kinds.NoOverlap2d) -> None:
        self._keep_apart(each.across, each.up)

    def _keep_apart(self, *axes: kinds.NoOverlap) -> None:
        """Two that overlap are off by the shortest way out."""
        nodes, present = self.nodes, [self.form(term) for term in axes[0].present]
        if len(present) ** 2 * len(axes) > _MOST_NODES // 2:
            raise Unsearchable("it is too large")
        for pair in self._plan.deadline.watching(itertools.combinations(range(len(present)), 2)):
            ways = [
                combined(
                    (f, self.form(t))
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
