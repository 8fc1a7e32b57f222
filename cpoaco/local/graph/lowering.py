"""Functions as nodes: their value, or by how much that differs from their result."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import singledispatchmethod
from itertools import chain

import numpy as np

from cpoaco.local import layout as L
from cpoaco.local.graph.forms import NOTHING, Form, Node, Nodes, combined
from cpoaco.local.plan.plan import Plan, Unsearchable
from cpoaco.local.plan.rows import literals_of
from cpoaco.model import globals as kinds
from cpoaco.model.builtins import (
    OPERATIONS,
    TRUE,
    Arithmetic,
    Clause,
    Element,
    Extreme,
    Function,
    Linear,
    Lookup,
    Member,
    Parity,
    Sum,
    Terms,
    is_plain_clause,
)
from cpoaco.model.floats import Real

# A graph with more nodes would take longer to build than it could repay.
MOST_NODES = 1_500_000
# A sum of this many terms that is used once becomes part of what uses it.
_SHORT_SUM = 3
# A value along a route that has more values is an amount, and no label.
_MOST_LABELS = 64
# A longer clause only counts its true literals, as measuring each inequality would be too slow.
_LONGEST_GRADED = 4
# A table becomes an effect for each entry. With rows this long, those take seconds to build.
_LONG_ROW = 1500
_ON_ARRAYS: dict[str, Callable[..., object]] = {"times": np.multiply, "abs": lambda a, _: abs(a)}


class Lowering:
    def __init__(self, plan: Plan, nodes: Nodes) -> None:
        self.plan = plan
        self._model = plan.model
        self.nodes = nodes
        self.forms: dict[int, Form] = {}
        # The node of each input, and of each variable that a route's lookup defines.
        self.sources: dict[int, int] = {}
        # The variables that could leave their domains, which counts as a violation.
        self.limited: list[int] = []
        self._pending: list[tuple[Node, Terms]] = []
        self._entries: dict[int, tuple[list[int], int, int]] = {}
        # Looking up a method that dispatches costs more than most calls of it.
        self._value = self.value
        self._negations: dict[int, tuple[Form, Form]] = {}
        self._hulls: dict[int, tuple[int, int]] = {}
        self._table_ends: dict[int, tuple[int, int]] = {}
        readers = [*plan.functions.values(), *plan.model.constraints]
        self.uses = Counter(
            chain.from_iterable(
                [each.index] if isinstance(each, Element) else each.scope
                for each in plan.deadline.watching(readers)
            )
        )
        # The Booleans that say whether an inequality holds.
        self._inequalities = {
            term: function
            for term, function in plan.functions.items()
            if isinstance(function, Linear) and function.relation == "le"
        }

    def form(self, term: int) -> Form:
        return self.forms.get(term) or Form(self._model.lows[term], [])

    def add_input(self, term: int, low: int, high: int) -> int:
        form = self.nodes.add(Node(L.INPUT, low, high, NOTHING, value=low))
        if not self._model.fixed(term):
            self.forms[term], self.sources[term] = form, len(self.nodes) - 1
        return len(self.nodes) - 1

    def define(self, functions: Iterable[Function]) -> None:
        nodes = self.nodes
        for function in self.plan.deadline.watching(functions):
            term, form = function.result, self._value(function)
            if isinstance(function, Element) and function in self.plan.route_lookups:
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
            if not self._is_entry_in_domain(function):
                self.keep_in_domain(term, form)
            if len(nodes) > MOST_NODES:
                raise Unsearchable("it is too large")

    def _is_entry_in_domain(self, function: Function) -> bool:
        """Whether it is a lookup whose result allows all that the entries allow."""
        model, term = self._model, function.result
        if not isinstance(function, Element) or term in model.sparse or not function.terms:
            return False
        if function in self.plan.route_lookups:
            return False
        if (key := id(function.terms)) not in self._hulls:
            self._hulls[key] = (
                min(model.lows[entry] for entry in function.terms),
                max(model.highs[entry] for entry in function.terms),
            )
        return model.lows[term] <= self._hulls[key][0] and self._hulls[key][1] <= model.highs[term]

    def keep_in_domain(self, term: int, form: Form) -> None:
        before = self.nodes.requirements
        self.nodes.require(form, self._model.lows[term], self._model.highs[term])
        if listed := self._model.sparse.get(term):
            self.nodes.require(self.among(form, listed), 1, 1)
        if self.nodes.requirements > before:
            self.limited.append(term)

    def close_routes(self) -> None:
        for node, terms in self._pending:
            node.arguments = self._listed(terms)[0]

    def _sum(self, each: Linear | Sum, constant: int) -> Form:
        return combined(zip(each.factors, map(self.form, each.terms), strict=True), constant)

    def _true_count(self, clause: Clause) -> Form:
        constant, parts = 0, []
        for term in clause.positive:
            form = self.form(term)
            constant += form.constant
            parts += form.parts
        for term in clause.negative:
            # A Boolean is in many clauses, which share its negation.
            form, negation = self._negations.get(term) or (NOTHING, NOTHING)
            if term not in self._negations or form is not self.forms.get(term):
                form = self.form(term)
                negation = combined([(-1, form)], 1)
                self._negations[term] = form, negation
            constant += negation.constant
            parts += negation.parts
        return Form(constant, parts)

    def among(self, form: Form, values: range | Sequence[int]) -> Form:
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
    def value(self, function: Function) -> Form:
        raise NotImplementedError

    @value.register
    def _(self, each: Sum) -> Form:
        return self._sum(each, each.constant)

    @value.register
    def _(self, each: Linear) -> Form:
        low = -L.ENDLESS * 4 if each.relation == "le" else each.limit
        return self.nodes.inside(self._sum(each, 0), low, each.limit, each.relation != "ne")

    @value.register
    def _(self, each: Member) -> Form:
        return self.among(self.form(each.term), each.values)

    @value.register
    def _(self, each: Clause) -> Form:
        return self.nodes.inside(self._true_count(each), 0, 0, each.negated)

    @value.register
    def _(self, each: Parity) -> Form:
        total = combined((1, self.form(term)) for term in each.terms)
        return self.among(total, list(range(1, len(each.terms) + 1, 2)))

    @value.register
    def _(self, each: Extreme) -> Form:
        if not each.terms:
            raise Unsearchable("it takes the extreme of nothing")
        varying = [term for term in each.terms if not self._model.fixed(term)]
        if each.sign > 0 and len(varying) == 1 and self.uses[varying[0]] == 1:
            # The lower bound of a time along a route needs no node of its own.
            node = self.nodes[self.sources.get(varying[0], L.ZERO)]
            if node.kind == L.ROUTE and not node.checked and len(each.terms) > 1:
                node.floor = max(self._model.lows[t] for t in each.terms if t not in varying)
                self._bound_route(node, each.result)
                return self.form(varying[0])
        return self.nodes.extreme(each.sign, [self.form(term) for term in each.terms])

    def _bound_route(self, node: Node, term: int) -> None:
        """A label such as the vehicle gets the ends of its domain, so that it can have tables."""
        if self._model.size(term) <= _MOST_LABELS and term not in self.plan.times:
            node.least = node.low = self._model.lows[term]
            node.most = node.high = self._model.highs[term]

    @value.register
    def _(self, each: Real) -> Form:
        left, other = self.form(each.left), [self.nodes.number(self.form(each.right))]
        arguments = [*other, L.REAL_OPERATIONS.index(each.operation), each.scale, each.right_scale]
        return self.nodes.add(Node(L.REAL, -L.ENDLESS, L.ENDLESS, left, arguments, 1, other))

    @value.register
    def _(self, each: kinds.Count) -> Form:
        wanted, nodes = self.form(each.wanted), self.nodes
        forms = list(map(self.form, each.terms))
        if not wanted.parts:
            return nodes.weight_at(forms, each.weights, wanted.constant)
        tests = [nodes.inside(combined([(1, form), (-1, wanted)]), 0, 0) for form in forms]
        return combined(zip(each.weights, tests, strict=True))

    @value.register
    def _(self, each: Lookup) -> Form:
        table, position = each.table, self._position(each, len(each.table))
        if not position.parts:
            return Form(int(table.take(position.constant, mode="clip")), [])
        if not self._is_long_row(each, position) and (
            found := self.nodes.tabulated(lambda at: table.take(at, mode="clip"), position)
        ):
            return found
        if id(table) not in self._table_ends:
            self._table_ends[id(table)] = int(table.min()), int(table.max())
        return self.nodes.add(
            Node(L.LOOKUP, *self._table_ends[id(table)], position, table, len(table))
        )

    def _is_long_row(self, lookup: Lookup, position: Form) -> bool:
        """Whether it has an entry for each of very many things, as the distances from one city."""
        source = self.nodes[position.parts[0][1]]
        is_wide = source.kind == L.INPUT and source.most - source.least > _LONG_ROW
        return is_wide and self._model.size(lookup.result) > _MOST_LABELS

    @value.register
    def _(self, each: Element) -> Form:
        position, size = self._position(each, len(each.terms)), len(each.terms)
        if each in self.plan.route_lookups and self.plan.functions.get(each.result) is each:
            node = Node(L.ROUTE, -L.ENDLESS, L.ENDLESS, position, [], size)
            own, node.unvisited, node.upstream = self.plan.route_lookups[each]
            node.own = own - each.first
            self._bound_route(node, each.result)
            self._pending.append((node, each.terms))
            return self.nodes.add(node)
        is_binary = size == 2 and self.nodes.ends(position) == (0, 1)
        if (
            is_binary
            and (chosen := self._choice(position, *map(self.form, each.terms))) is not None
        ):
            return chosen
        pairs, least, most = self._listed(each.terms)
        return self.nodes.add(Node(L.ELEMENT, least, most, position, pairs, size))

    def _choice(self, condition: Form, otherwise: Form, then: Form) -> Form | None:
        """An `if` needs no node where its branches differ by a constant, or all is on one node."""
        if otherwise.parts == then.parts:
            return combined([(1, otherwise), (then.constant - otherwise.constant, condition)])
        if self.nodes.is_narrow(condition, otherwise, then):
            return self.nodes.tabulated(np.where, condition, then, otherwise)
        return None

    @value.register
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
        if (linear := self._inequalities.get(term)) is None:
            return None
        excess = self._sum(linear, -linear.limit)
        return self.nodes.extreme(1, [NOTHING, excess if true else combined([(-1, excess)], 1)])

    def has_inequalities(self, terms: Terms) -> bool:
        """Whether a clause on them is short, and some say whether an inequality holds."""
        return len(terms) <= _LONGEST_GRADED and not self._inequalities.keys().isdisjoint(terms)

    def require(self, each: Function) -> None:
        nodes = self.nodes
        if isinstance(each, Linear) and each.result == TRUE and each.relation != "ne":
            low = -L.ENDLESS * 4 if each.relation == "le" else each.limit
            return nodes.require(self._sum(each, 0), low, each.limit)
        if isinstance(each, Clause) and is_plain_clause(each):
            # Where all ways out are inequalities, the nearest tells how far off it is.
            if self.has_inequalities(each.inputs):
                graded = [self._shortfall(*literal) for literal in literals_of(each)]
                if all(graded):
                    return nodes.require(nodes.extreme(-1, [*filter(None, graded)]), 0, 0)
            return nodes.require(self._true_count(each), 1, L.ENDLESS)
        nodes.require(combined([(1, self._value(each)), (-1, self.form(each.result))]), 0, 0)
        return None
