"""Variables that are functions of one other variable, as tables over the values of that *base*.

In `cost[i, next[i]]` or `next[i] != i`, the index, the entry and the truth are views of `next[i]`.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints, Mask
from cpoaco.bounds.ranges import Ranges, Refuted
from cpoaco.bounds.rows import EXACT
from cpoaco.clock import Deadline
from cpoaco.model.builtins import TRUE, Constraint, Element, Function, Linear, Lookup, Terms
from cpoaco.model.globals import AllDifferent, Circuit, Count, Inverse, Table
from cpoaco.model.typed import Model

# A variable that chooses among things is worth a table of this length. An amount or a time is
# served well enough by linear rows, unless it has very few values.
_MOST_CHOICES, _MOST_AMOUNTS = 2000, 16
# The tables take at most 100 MB.
_MOST_BYTES = 100_000_000


class View(NamedTuple):
    base: int
    # The variable's value at each value of the base.
    table: Ints


class Views:
    """A base is a view of itself."""

    def __init__(self, model: Model, deadline: Deadline) -> None:
        self._model = model
        self._deadline = deadline
        self._views: dict[int, View] = {}
        # The views of each base that has any, or that chooses among things.
        self.families: dict[int, list[int]] = {}
        # The constraints that the tables express in full.
        self.absorbed: set[Constraint] = set()
        self._uses: dict[int, list[Constraint]] = defaultdict(list)
        self._free: dict[Constraint, set[int]] = {}
        self._bytes = 0
        choices, results = set[int](), set(model.definers)
        lows, highs = model.lows, model.highs
        for constraint in deadline.watching(model.constraints):
            choices.update(_choices(constraint))
            if isinstance(constraint, Function):
                results.add(constraint.result)
            # An array of variables is seldom a function of one, and long to go through.
            if isinstance(constraint, Function) and not _is_long(constraint):
                free = {term for term in constraint.scope if lows[term] < highs[term]}
                self._free[constraint] = free
                for term in free:
                    self._uses[term].append(constraint)
        # An index such as `3 * x + 1` makes a choice of `x`.
        for index in list(choices):
            if isinstance(definer := model.definers.get(index), Linear):
                choices.update(definer.terms)
        self._choices = choices
        # What the others follow from goes first.
        candidates = sorted(
            choices | self._uses.keys(), key=lambda t: (t in results, model.size(t))
        )
        for term in deadline.watching(candidates):
            if term not in self._views and self._suits(term):
                self._add_base(term)

    def get(self, term: int) -> View | None:
        view = self._views.get(term)
        return view and View(view.base, view.table.astype(np.int64, copy=False))

    def base(self, term: int) -> int | None:
        view = self._views.get(term)
        return view and view.base

    def of(self, term: int) -> View | None:
        """Like `get`, but a constant is a view too."""
        if self._model.fixed(term) and abs(self._model.lows[term]) < EXACT:
            return View(term, np.array([self._model.lows[term]]))
        return self.get(term)

    def narrow(self, ranges: Ranges) -> None:
        for term, (_, table) in self._deadline.watching(self._views.items()):
            if table.dtype != bool:
                ranges.lows[term] = max(ranges.lows[term], table.min())
                ranges.highs[term] = min(ranges.highs[term], table.max())

    def _suits(self, term: int) -> bool:
        model = self._model
        if model.fixed(term) or max(-model.lows[term], model.highs[term]) >= EXACT:
            return False
        compared = any(_tests_equality(constraint) for constraint in self._uses[term])
        most = _MOST_CHOICES if compared or term in self._choices else _MOST_AMOUNTS
        return model.size(term) <= most and self._bytes < _MOST_BYTES

    def _add_base(self, base: int) -> None:
        tables = {base: np.array(self._model.values(base), dtype=np.int64)}
        allowed = np.ones(len(tables[base]), dtype=bool)
        known, pending = Counter[Constraint](), [base]
        while pending:
            for constraint in self._deadline.watching(self._uses[pending.pop()]):
                known[constraint] += 1
                free = self._free[constraint]
                if known[constraint] < len(free) - 1 or constraint in self.absorbed:
                    continue
                assert isinstance(constraint, Function)
                unknown = next((term for term in free if term not in tables), None)
                if unknown in self._views:
                    continue
                if not (found := self._solve(constraint, unknown, tables)):
                    continue
                table, defined = found
                self.absorbed.add(constraint)
                allowed &= defined
                if unknown is not None:
                    inside = self._inside(unknown, table)
                    allowed &= inside
                    # What is not allowed still takes part in later sums, and must not overflow.
                    table = np.where(inside, table, self._model.lows[unknown])
                    tables[unknown] = (
                        table.astype(bool) if self._model.is_boolean(unknown) else table
                    )
                    pending.append(unknown)
        if not allowed.any():
            raise Refuted
        # A variable that is alone may yet become a view of another.
        if len(tables) > 1 or base in self._choices or not allowed.all():
            self.families[base] = list(tables)
            for term, table in tables.items():
                self._views[term] = View(base, table[allowed])
                self._bytes += table.nbytes

    def _inside(self, term: int, table: Ints) -> Mask:
        if listed := self._model.sparse.get(term):
            return np.isin(table, listed)
        return (table >= self._model.lows[term]) & (table <= self._model.highs[term])

    def _solve(
        self, function: Function, unknown: int | None, tables: dict[int, Ints]
    ) -> tuple[Ints, Mask] | None:
        """The values of the unknown, and where the constraint can hold. None if it is left open."""
        model, size = self._model, len(next(iter(tables.values())))
        sizes = {t: max(-model.lows[t], model.highs[t]) for t in function.scope}
        if max(sizes.values()) >= EXACT:
            return None
        point = {
            term: tables[term].astype(np.int64)
            if term in tables
            else np.full(size, model.lows[term])
            for term in sizes
            if term != unknown
        }
        is_input = unknown in function.inputs
        if isinstance(function, Linear):
            pairs = list(zip(function.factors, function.terms, strict=True))
            if abs(function.limit) + sum(abs(f) * sizes[t] for f, t in pairs) >= EXACT:
                return None
            if is_input and (function.relation, function.result) == ("eq", TRUE):
                rest = sum((f * point[t] for f, t in pairs if t != unknown), np.zeros(size, int))
                own = sum(f for f, t in pairs if t == unknown)
                table, remainder = np.divmod(function.limit - rest, own)
                return table, remainder == 0
        if is_input:
            return None
        table, defined = _evaluate(function, point, size)
        if unknown is None:
            # The result is known too, so the constraint only rules values out.
            defined = defined & (table == point[function.result])
        return table, defined


def _evaluate(function: Function, point: dict[int, Ints], size: int) -> tuple[Ints, Mask]:
    if isinstance(function, Linear) and function.terms:
        return np.asarray(function.value(point)), np.ones(size, dtype=bool)  # type: ignore[arg-type]
    if isinstance(function, Lookup) and len(function.table):
        at = point[function.index] - function.first
        return function.table.take(at, mode="clip"), (at >= 0) & (at < len(function.table))
    columns = zip(*(table.tolist() for table in point.values()), strict=True)
    values = [function.value(dict(zip(point, own, strict=True))) for own in columns]  # type: ignore[arg-type]
    defined = [value is not None and abs(value) < EXACT for value in values]
    kept = [value if fits else 0 for value, fits in zip(values, defined, strict=True)]
    return np.array(kept, dtype=np.int64), np.array(defined)


def _is_long(function: Function) -> bool:
    return isinstance(function, Element | Count) and len(function.terms) > _MOST_AMOUNTS


def _tests_equality(constraint: Constraint) -> bool:
    """As in `x = 3` or `x != y`."""
    if not isinstance(constraint, Linear) or constraint.relation == "le":
        return False
    if constraint.result == TRUE:
        return constraint.relation == "ne"
    return len(constraint.terms) == 1


def _choices(constraint: Constraint) -> Terms:
    if isinstance(constraint, AllDifferent | Circuit | Inverse):
        return constraint.scope
    if isinstance(constraint, Count):
        return constraint.terms
    if isinstance(constraint, Table) and len(constraint.terms) == 3:
        return constraint.terms[:2]
    return [constraint.index] if isinstance(constraint, Lookup | Element) else []
