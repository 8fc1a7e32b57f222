"""The linear relaxation of any model.

It has a column for each variable, and one in 0..1 for each value of each base.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import coo_array, csr_array

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.program import Program
from cpoaco.bounds.rows import EXACT, Row, clause_row
from cpoaco.model.builtins import Arithmetic, Element, Terms
from cpoaco.model.globals import Circuit, Count, Inverse

# A larger program would take much memory, and not be solved in its share of the time.
_MOST_COLUMNS, _MOST_ENTRIES = 150_000, 1_500_000


def is_small_enough(facts: Facts) -> bool:
    sizes = (len(view.table) for view in map(facts.views.get, facts.views.families) if view)
    return sum(sizes) <= _MOST_COLUMNS


def relaxation_bounds(facts: Facts) -> Iterator[float]:
    if program := _Builder(facts).program():
        yield from program.bounds(facts.deadline)


class _Builder:
    """Rows name a variable by its number, and the column of a base's value by a higher one."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._views = facts.views
        self._rows: list[Row] = []
        self._lazy: list[bool] = []
        self._entries = 0
        self._columns: dict[int, Ints] = {}
        self._count = len(facts.ranges.lows)
        for base in facts.views.families:
            view = facts.views.get(base)
            assert view
            self._columns[base] = np.arange(self._count, self._count + len(view.table))
            self._count += len(view.table)

    def program(self) -> Program | None:
        facts, model = self._facts, self._facts.model
        self._add([Row([model.sign], [model.objective], 0)])
        self._add(Row([1] * len(own), own.tolist(), 1, True) for own in self._columns.values())
        self._add(facts.rows.certain)
        for group in facts.distinct:
            self._add(self._distinct(group))
        self._add(self._counts())
        self._add(self._inverses())
        self._add(self._loops())
        self._add(self._elements())
        self._add(self._products())
        self._add(clause_row(own) for own in facts.rows.clauses if len(own) != 2)
        self._add((clause_row(own) for own in facts.rows.clauses if len(own) == 2), lazy=True)
        self._add(self._enforced(), lazy=True)
        self._add(self._entries_chosen(), lazy=True)
        return self._assemble()

    def _add(self, rows: Iterable[Row], lazy: bool = False) -> None:
        for row in self._facts.deadline.watching(rows):
            if self._entries > _MOST_ENTRIES:
                return
            self._rows.append(row)
            self._lazy.append(lazy)
            self._entries += len(row.terms)

    def _holders(self, terms: Terms) -> dict[int, list[tuple[int, int]]] | None:
        """For each value, the terms' positions and the columns that add up to their having it."""
        holders = defaultdict(list)
        for position, term in enumerate(terms):
            self._facts.deadline.check()
            if not (view := self._views.of(term)):
                return None
            # The variable number 1 is the constant 1.
            columns = self._columns[view.base].tolist() if view.base in self._columns else [1]
            for value, column in zip(view.table.tolist(), columns, strict=True):
                holders[value].append((position, column))
        return holders

    def _distinct(self, terms: Terms) -> Iterator[Row]:
        holders = self._holders(terms) or {}
        for own in holders.values():
            yield Row([1] * len(own), [column for _, column in own], 1, len(holders) == len(terms))

    def _counts(self) -> Iterator[Row]:
        model, known = self._facts.model, {}
        for count in self._facts.all(Count):
            if (key := tuple(count.terms)) not in known:
                known[key] = self._holders(key)
            holders = known[key]
            exact = max(map(abs, count.weights), default=0) < EXACT
            if holders is not None and exact and model.fixed(count.wanted):
                own = holders.get(model.lows[count.wanted], [])
                weights = [count.weights[position] for position, _ in own]
                columns = [column for _, column in own]
                yield Row([*weights, -1], [*columns, count.result], 0, True)
                if (most := self._facts.ranges.highs[count.result]) < EXACT:
                    # Said outright, the capacity can be tied to a fixed charge.
                    yield Row(weights, columns, int(most))

    def _inverses(self) -> Iterator[Row]:
        for inverse in self._facts.all(Inverse):
            forward, backward = self._holders(inverse.forward), self._holders(inverse.backward)
            if forward is None or backward is None:
                continue
            pairs = defaultdict(list)
            for value, own in forward.items():
                for position, column in own:
                    pairs[position + inverse.forward_first, value].append((1, column))
            for value, own in backward.items():
                for position, column in own:
                    pairs[value, position + inverse.backward_first].append((-1, column))
            for own in pairs.values():
                yield Row([sign for sign, _ in own], [column for _, column in own], 0, True)

    def _loops(self) -> Iterator[Row]:
        for circuit in self._facts.all(Circuit):
            for node, term in enumerate(circuit.successors, circuit.first):
                if not circuit.loops and (view := self._views.get(term)):
                    columns = self._columns[view.base][view.table == node].tolist()
                    yield Row([1] * len(columns), columns, 0)

    def _elements(self) -> Iterator[Row]:
        """The result lies within the range of the entry that is chosen."""
        ranges = self._facts.ranges
        for element in self._facts.all(Element):
            self._facts.deadline.check()
            if not element.terms or not (view := self._views.get(element.index)):
                continue
            chosen = np.take(element.terms, view.table - element.first, mode="clip")
            terms = [*self._columns[view.base].tolist(), element.result]
            for sign, ends in ((1, ranges.lows[chosen]), (-1, -ranges.highs[chosen])):
                if np.isfinite(ends).all() and ends.max() > ranges.least(sign, element.result):
                    yield Row([*ends.tolist(), -sign], terms, 0)

    def _products(self) -> Iterator[Row]:
        """McCormick's rows: the product of the factors' distances from their ends has a sign."""
        ranges = self._facts.ranges
        for product in self._facts.all(Arithmetic):
            if product.operation != "times" or product in self._views.absorbed:
                continue
            for one, other in itertools.product((1, -1), repeat=2):
                left = one * ranges.least(one, product.left)
                right = other * ranges.least(other, product.right)
                if abs(left * right) < EXACT:
                    sign = one * other
                    factors = [int(sign * right), int(sign * left), -sign]
                    yield Row(factors, product.scope, int(sign * left * right))

    def _enforced(self) -> Iterator[Row]:
        for (term, truth), rows in self._facts.rows.enforced.items():
            for row in rows:
                yield from self._only_if(term, truth, row)

    def _entries_chosen(self) -> Iterator[Row]:
        """As in `open[site[c]]`. For entries with wide ranges, such rows say next to nothing."""
        ranges = self._facts.ranges
        for element in self._facts.all(Element):
            view = self._views.get(element.index)
            widths = ranges.highs[element.terms] - ranges.lows[element.terms]
            if view and len(widths) and widths.max() <= 1:
                chosen = np.take(element.terms, view.table - element.first, mode="clip").tolist()
                for column, entry in zip(self._columns[view.base].tolist(), chosen, strict=True):
                    yield from self._only_if(
                        column, 1, Row([1, -1], [element.result, entry], 0, True)
                    )

    def _only_if(self, term: int, truth: int, row: Row) -> Iterator[Row]:
        """Where its literal is false, a row gets as much room as it could need."""
        for side in row.sides:
            parts = [-self._facts.ranges.least(-factor, own) for factor, own in side.pairs]
            if sum(map(abs, parts)) < EXACT and (room := int(sum(parts)) - side.limit) > 0:
                factors = [*side.factors, room if truth else -room]
                yield Row(factors, [*side.terms, term], side.limit + room * truth)

    def _assemble(self) -> Program | None:
        ranges, chain = self._facts.ranges, itertools.chain.from_iterable
        added = self._count - len(ranges.lows)
        lows = np.append(ranges.lows, np.zeros(added))
        highs = np.append(ranges.highs, np.ones(added))
        uses = np.bincount(
            np.fromiter(chain(row.terms for row in self._rows), int), None, len(lows)
        )
        substitution, offsets = self._substitute(uses, lows, highs)
        rows = self._rows
        starts = np.cumsum([0, *(len(row.terms) for row in rows)])
        terms = np.fromiter(chain(row.terms for row in rows), np.int64)
        factors = np.fromiter(chain(row.factors for row in rows), float)
        matrix = csr_array((factors, terms, starts), shape=(len(rows), self._count))
        limits = np.array([row.limit for row in rows], dtype=float)
        self._facts.deadline.check()

        # A row is left out if a variable in it has no range, or floats might not hold its sums.
        sizes = np.minimum(np.maximum(-lows, highs), EXACT)
        reach = abs(substitution) @ np.maximum(sizes, 1) + np.abs(offsets)
        kept = abs(matrix) @ reach + np.abs(limits) < EXACT
        if not kept[0]:
            return None
        limits, matrix = (limits - matrix @ offsets)[kept], matrix[kept] @ substitution
        equal, lazy = np.array([row.equal for row in rows])[kept], np.array(self._lazy)[kept]
        matrix.eliminate_zeros()
        used = np.unique(np.append(matrix.indices, 0))
        matrix, ends = matrix[:, used], np.array([lows[used], highs[used]])
        self._facts.deadline.check()
        matrix, limits = _tie_to_charges(matrix, limits, equal, ends, self._facts)
        return Program(matrix, limits, equal, lazy, ends)

    def _substitute(self, uses: Ints, lows: Floats, highs: Floats) -> tuple[csr_array, Floats]:
        """Each variable as a sum of columns plus an offset.

        A view is written out where that keeps the matrix small. Otherwise it gets a row of its own.
        """
        own = lows < highs
        offsets = np.where(own, 0, lows)
        rows, columns, factors = [], [], []
        for base, family in self._views.families.items():
            for term in self._facts.deadline.watching(family):
                if not uses[term]:
                    continue
                view = self._views.get(term)
                assert view
                # For `x != 3`, one column is enough.
                is_mostly_one = 2 * np.count_nonzero(view.table == 1) > len(view.table)
                offset = 1 if is_mostly_one else 0
                (at,) = np.nonzero(view.table - offset)
                table, choices = view.table[at] - offset, self._columns[base][at]
                if own[term] and (len(at) == 1 or uses[term] <= 2):
                    own[term], offsets[term] = False, offset
                    rows.append(np.full(len(at), term))
                    columns.append(choices)
                    factors.append(table)
                else:
                    terms = [*choices.tolist(), term]
                    self._rows.append(Row([*table.tolist(), -1], terms, -offset, True))
                    self._lazy.append(False)
        (plain,) = np.nonzero(own)
        entries = np.concatenate([*factors, np.ones(len(plain))])
        places = np.concatenate([*rows, plain]), np.concatenate([*columns, plain])
        return coo_array((entries, places), shape=(len(own), len(own))).tocsr(), offsets


def _tie_to_charges(
    matrix: csr_array, limits: Floats, equal: Mask, ends: Floats, facts: Facts
) -> tuple[csr_array, Floats]:
    """`sum(w * x) <= c` becomes `sum(w * x) <= c * open` if each `x` is at most `open`."""
    starts, columns, factors = matrix.indptr, matrix.indices, matrix.data
    lengths, binary = np.diff(starts), (ends[0] == 0) & (ends[1] == 1)
    charges = defaultdict(set)
    for row in facts.deadline.watching(np.flatnonzero((lengths == 2) & (limits == 0))):
        pair = slice(starts[row], starts[row + 1])
        (low, charge), (high, column) = sorted(zip(factors[pair], columns[pair], strict=True))
        # Row 0 is the cost.
        if row and low == -high and binary[charge] and binary[column]:
            charges[column].add(charge)
    rows, tied = [], []
    for row in facts.deadline.watching(np.flatnonzero((lengths > 1) & (limits > 0) & ~equal)):
        own = columns[starts[row] : starts[row + 1]]
        if row and own[0] in charges and (common := set.intersection(*(charges[c] for c in own))):
            rows.append(row)
            tied.append(min(common))
    matrix = matrix - coo_array((limits[rows], (rows, tied)), shape=matrix.shape).tocsr()
    limits[rows] = 0
    return matrix, limits
