"""Expressions over the graph's nodes. Sums and functions of one small variable cost no node."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L

# A node with more values has no tables.
_MOST_VALUES = 8192
_FEW_VALUES = 64
# An extreme of more terms becomes a tree, so that a change reads few of them.
_FAN_IN = 8
# Beyond this, the entries of a table could overflow.
_LARGEST_ENTRY = 2**53


class Sparse(NamedTuple):
    """A table as its usual entry, the places of the others, and by how much those exceed it."""

    usual: int
    places: Ints
    excesses: Ints


class Table:
    """A number for each value of a node, from its lowest on."""

    def __init__(self, entries: Ints) -> None:
        self.entries = entries
        self.least, self.most = int(entries.min()), int(entries.max())

    @cached_property
    def sparse(self) -> Sparse:
        often = np.count_nonzero(self.entries == self.most) > len(self.entries) / 2
        usual = self.most if often else self.least
        places = np.flatnonzero(self.entries != usual)
        return Sparse(usual, places, self.entries[places] - usual)


@cache
def _indicator(size: int, place: int, equal: bool) -> Table:
    return Table(((np.arange(size) == place) == equal).astype(np.int64))


# A factor, a node, and the table that the node's value is looked up in, if any.
Part = tuple[int, int, Table | None]


class Form(NamedTuple):
    constant: int
    parts: list[Part]


def combined(pairs: Iterable[tuple[int, Form]], constant: int = 0) -> Form:
    parts: list[Part] = []
    for factor, form in pairs:
        constant += factor * form.constant
        if factor:
            parts += form.parts if factor == 1 else [(factor * f, n, t) for f, n, t in form.parts]
    return Form(constant, parts)


class Parts(NamedTuple):
    """The parts of many sums, as arrays."""

    # The position of the sum that each belongs to.
    sums: Ints
    factors: Ints
    sources: Ints
    # A position among the tables, or NONE.
    table_numbers: Ints
    tables: list[Table]

    @classmethod
    def of(cls, forms: Sequence[Form]) -> "Parts":
        parts = [part for form in forms for part in form.parts]
        tables = [table for table in dict.fromkeys(part[2] for part in parts) if table]
        numbers = {None: L.NONE} | {table: at for at, table in enumerate(tables)}
        return cls(
            np.repeat(np.arange(len(forms)), [len(form.parts) for form in forms]),
            np.array([part[0] for part in parts], np.int64),
            np.array([part[1] for part in parts], np.int64),
            np.array([numbers[part[2]] for part in parts], np.int64),
            tables,
        )


class Block(NamedTuple):
    """The totals of many nodes that are otherwise the same."""

    constants: Ints
    parts: Parts


@dataclass(slots=True)
class Node:
    kind: int
    # What it can be while nothing is violated.
    least: int
    most: int
    total: Form
    # Pairs of a node and an offset for an extreme or an element; else numbers.
    arguments: Sequence[int] | Ints = ()
    arity: int = 0
    # The nodes that it reads for itself.
    reads: Sequence[int] = ()
    # What it has to be.
    low: int = -L.ENDLESS
    high: int = L.ENDLESS
    value: int = 0
    # A ROUTE's arguments OWN, UNVISITED and FLOOR, and its direction.
    own: int = -L.ENDLESS
    unvisited: int = 0
    floor: int = -4 * L.ENDLESS
    upstream: bool = False
    # With one, it stands for a node for each total there. It `reads` all of their sources.
    block: Block | None = None

    @property
    def sources(self) -> list[int]:
        """Without the entries of an element."""
        return [*[part[1] for part in self.total.parts], *self.reads]

    @property
    def checked(self) -> bool:
        return self.low > -L.ENDLESS or self.high < L.ENDLESS


NOTHING = Form(0, [])


def _key(form: Form) -> object:
    """The same for sums of one or two parts that differ only in their order and their constant."""
    return frozenset(form.parts), len(form.parts)


class Nodes(list[Node]):
    """Each comes after those that it depends on, but for the entries of a ROUTE."""

    def __init__(self) -> None:
        super().__init__(Node(L.INPUT, v, v, NOTHING, value=v) for v in (0, 1))
        self.append(Node(L.INPUT, 0, 1, NOTHING))
        self.append(Node(L.INPUT, 0, L.ENDLESS, NOTHING))
        self._short_sums: dict[object, int] = {}
        # By their entries, as a large model has the same table on very many nodes.
        self._tables: dict[bytes, Table] = {}
        # How often something was required that does not hold anyway.
        self.requirements = 0

    def add(self, node: Node) -> Form:
        return Form(0, [(1, self._append(node), None)])

    def _append(self, node: Node) -> int:
        if not -L.ENDLESS <= node.least <= node.most <= L.ENDLESS:
            node.least = max(-L.ENDLESS, min(L.ENDLESS, node.least))
            node.most = max(-L.ENDLESS, min(L.ENDLESS, node.most))
        self.append(node)
        return len(self) - 1

    def drop_scaffolding(self) -> None:
        """Free what only building the graph needs."""
        self._short_sums, self._tables = {}, {}
        for node in self:
            node.block = None

    def entries_of_elements(self) -> set[int]:
        arrays = {id(n.arguments): n.arguments for n in self if n.kind in (L.ROUTE, L.ELEMENT)}
        return {int(entry) for array in arrays.values() for entry in array[::2]}

    def ends(self, form: Form) -> tuple[int, int]:
        low = high = form.constant
        for factor, number, table in form.parts:
            own = table or self[number]
            if factor > 0:
                low += factor * own.least
                high += factor * own.most
            else:
                low += factor * own.most
                high += factor * own.least
        return low, high

    def shifted(self, form: Form, ends: tuple[int, int] | None = None) -> tuple[int, int]:
        """As a node and an offset. A caller that has the form's `ends` passes them on."""
        constant, parts = form
        if not parts:
            return L.ZERO, constant
        if len(parts) == 1 and parts[0][0] == 1 and not parts[0][2]:
            return parts[0][1], constant
        least, most = ends or self.ends(form)
        if len(parts) > 2:
            return self._append(Node(L.SUM, least, most, form)), 0
        # A difference is often needed for several constraints and costs.
        number = self._short_sums.setdefault(_key(form), len(self))
        if number == len(self):
            self._append(Node(L.SUM, least - constant, most - constant, Form(0, parts)))
        return number, constant

    def whole(self, form: Form) -> Form:
        number, offset = self.shifted(form)
        return Form(offset, [(1, number, None)] if number else [])

    def number(self, form: Form) -> int:
        """A node with just that value."""
        number, offset = self.shifted(form)
        if offset and (number, offset) != (L.ZERO, 1):
            number = self.add(
                Node(L.SUM, *self.ends(form), Form(offset, [(1, number, None)]))
            ).parts[0][1]
        return number or offset

    def sole_node(self, *forms: Form) -> int | None:
        """The one small node that the forms depend on, if that is so."""
        found = None
        for form in forms:
            for _, number, _ in form.parts:
                if found not in (None, number):
                    return None
                found = number
        if found is None or self[found].most - self[found].least >= _MOST_VALUES:
            return None
        sizes = [abs(end) for form in forms for end in self.ends(form)]
        return found if max(sizes) ** len(forms) < _LARGEST_ENTRY else None

    def is_narrow(self, *forms: Form) -> bool:
        """Whether a function of them is cheaper as a table than as a node."""
        parts = [part for form in forms for part in form.parts]
        return any(table or self[n].most - self[n].least < _FEW_VALUES for _, n, table in parts)

    def tabulated(self, rule: Callable[..., Any], *forms: Form) -> Form | None:
        """A function of forms that all depend on one small node."""
        if (number := self.sole_node(*forms)) is None:
            return None
        entries = np.asarray(rule(*(self.entries(form, number) for form in forms)), np.int64)
        if not (table := self._tables.get(content := entries.tobytes())):
            table = self._tables[content] = Table(np.frombuffer(content, np.int64))
        return Form(table.least, []) if table.least == table.most else Form(0, [(1, number, table)])

    def entries(self, form: Form, number: int) -> Ints:
        node = self[number]
        entries = np.zeros(node.most - node.least + 1, np.int64) + form.constant
        for factor, _, table in form.parts:
            own = table.entries if table else np.arange(node.least, node.most + 1)
            entries += own if factor == 1 else factor * own
        return entries

    def inside(self, form: Form, low: int, high: int, true: bool = True) -> Form:
        """1 where being from `low` to `high` is `true`, and else 0."""
        least, most = self.ends(form)
        if (low <= least and most <= high) or low > most or high < least:
            return Form(int((low <= least and most <= high) == true), [])
        if most - least == 1:
            rises = (low <= most <= high) == true
            return combined([(1, form)], -least) if rises else combined([(-1, form)], most)
        # A difference that has a node already is tested by that node's effects.
        if len(form.parts) == 2 and _key(form) in self._short_sums:
            form = self.whole(form)
        factor, number, table = form.parts[0]
        node = self[number]
        plain = (len(form.parts), factor, table, low) == (1, 1, None, high)
        if plain and node.most - node.least < _MOST_VALUES:
            place = low - form.constant - node.least
            return Form(0, [(1, number, _indicator(node.most - node.least + 1, place, true))])
        # A threshold on a wide node is cheaper as a node than as a table.
        if table or node.most - node.least < _FEW_VALUES:  # noqa: SIM102
            if found := self.tabulated(
                lambda v: ((v >= max(low, least)) & (v <= min(high, most))) == true, form
            ):
                return found
        ends = [max(low, -L.ENDLESS), min(high, L.ENDLESS)]
        test = self.add(Node(L.INSIDE, 0, 1, form, ends))
        return test if true else combined([(-1, test)], 1)

    def weight_at(self, forms: Sequence[Form], weights: Sequence[int], value: int) -> Form:
        """The weight of the forms that have the value."""
        parts, others = list[Part](), []
        for form, weight in zip(forms, weights, strict=True):
            # Loads of bins make millions of these tests, so the usual one is done here.
            if weight and len(form.parts) == 1:
                factor, number, table = form.parts[0]
                node = self[number]
                size, place = node.most - node.least + 1, value - form.constant - node.least
                if factor == 1 and not table and 2 < size <= _MOST_VALUES and 0 <= place < size:
                    parts.append((weight, number, _indicator(size, place, True)))
                    continue
            others.append((weight, self.inside(form, value, value)))
        return combined([(1, Form(0, parts)), *others])

    def require(self, form: Form, low: int, high: int) -> None:
        least, most = ends = self.ends(form)
        if low <= least and most <= high:
            return
        self.requirements += 1
        if len(form.parts) == 1 and form.parts[0][0] == -1:
            form, low, high, ends = combined([(-1, form)]), -high, -low, (-most, -least)
        number, offset = self.shifted(form, ends)
        node = self[number]
        lowest, highest = max(node.low, low - offset), min(node.high, high - offset)
        if not number or lowest > highest:
            node = self[self._append(Node(L.SUM, least, most, form))]
            lowest, highest = max(node.low, low), min(node.high, high)
        node.low, node.high = lowest, highest

    def extreme(self, sign: int, forms: list[Form]) -> Form:
        """The maximum if `sign` is 1, and the minimum if it is -1."""
        spans = [sorted(sign * end for end in self.ends(form)) for form in forms]
        surest = max(range(len(forms)), key=lambda at: (spans[at][0], spans[at][1]))
        kept = [at for at, span in enumerate(spans) if span[1] > spans[surest][0] or at == surest]
        forms, (least, most) = (
            [forms[at] for at in kept],
            sorted((sign * spans[surest][0], sign * max(span[1] for span in spans))),
        )
        if len(forms) == 1:
            return forms[0]
        if (least, most) == (0, 1) and all(
            self.ends(form) in ((0, 1), (0, 0), (1, 1)) for form in forms
        ):
            total = combined((1, form) for form in forms)
            return self.inside(total, 1 if sign > 0 else len(forms), len(forms))
        if self.is_narrow(*forms):
            rule = np.maximum if sign > 0 else np.minimum
            if found := self.tabulated(lambda *each: rule.reduce(each), *forms):
                return found
        if len(forms) > _FAN_IN:
            groups = [forms[at : at + _FAN_IN] for at in range(0, len(forms), _FAN_IN)]
            return self.extreme(sign, [self.extreme(sign, group) for group in groups])
        common = [
            part for part in forms[0].parts if all(form.parts.count(part) == 1 for form in forms)
        ]
        rests = [Form(f.constant, [part for part in f.parts if part not in common]) for f in forms]
        pairs = [self.shifted(rest) for rest in rests]
        kind, arguments = L.MAXIMUM if sign > 0 else L.MINIMUM, [n for pair in pairs for n in pair]
        return self.add(
            Node(kind, least, most, Form(0, common), arguments, len(pairs), arguments[::2])
        )
