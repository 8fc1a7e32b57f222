"""A cost that is a sum of tables over one or two decisions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats, Ints, Mask

Edges = tuple[Ints, Ints, Ints, Floats]

_MOST_ENTRIES = 20_000_000
# A broken constraint costs this much more than the most that one decision can gain.
_PENALTY = 1.05


class Term(NamedTuple):
    scope: tuple[int, ...]
    array: int
    factor: float


@dataclass(frozen=True, eq=False)
class Network:
    # `[decision, column]`. The decisions of a group all differ, and share their columns.
    values: Ints
    allowed: Mask
    groups: list[Ints]
    unary: Floats
    # `[table, own column, other's column]`
    tables: Floats
    # Decision i has the edges from `starts[i]` on; a pair is listed from both of its ends.
    starts: Ints
    others: Ints
    kinds: Ints
    factors: Floats
    # Rows `(first, second, table)` of the tables that are 1 where a constraint breaks.
    limits: Ints
    constant: float

    @classmethod
    def build(
        cls,
        values: Sequence[Sequence[int]],
        allowed: Sequence[Mask],
        groups: Sequence[Sequence[int]],
        arrays: Sequence[Floats],
        costs: Sequence[Term],
        limits: Sequence[Term],
        constant: float,
    ) -> "Network | None":
        count, width = len(values), max(map(len, values))
        columns, usable = np.zeros((count, width), np.int64), np.zeros((count, width), bool)
        for position, (own, mask) in enumerate(zip(values, allowed, strict=True)):
            columns[position, : len(own)], usable[position, : len(own)] = own, mask
        used = sorted({term.array for term in (*costs, *limits) if len(term.scope) == 2})
        if 2 * len(used) * width**2 > _MOST_ENTRIES:
            return None
        tables = np.zeros((len(used), width, width))
        for table, number in zip(tables, used, strict=True):
            table[: arrays[number].shape[0], : arrays[number].shape[1]] = np.nan_to_num(
                arrays[number]
            )
        unary = np.zeros((count, width))
        for scope, number, factor in (term for term in costs if len(term.scope) == 1):
            unary[scope[0], : len(arrays[number])] += factor * np.nan_to_num(arrays[number])
        for scope, number, _ in (term for term in limits if len(term.scope) == 1):
            usable[scope[0], : len(arrays[number])] &= arrays[number] == 0

        pairs, factors = _pairs(costs, used)
        forbidden, _ = _pairs(limits, used)
        swings = np.ptp(unary, axis=1)
        if len(pairs):
            for end in (0, 1):
                np.add.at(
                    swings, pairs[:, end], abs(factors) * np.ptp(tables, axis=(1, 2))[pairs[:, 2]]
                )
        penalties = np.full(len(forbidden), _PENALTY * max(swings.max(), 1))
        tables, edges, first = _edges(
            count, tables, np.vstack([pairs, forbidden]), np.append(factors, penalties)
        )
        forbidden[:, 2] = first[forbidden[:, 2]]
        members = [np.array(group) for group in groups]
        return cls(columns, usable, members, unary, tables, *edges, forbidden, constant)

    def columns(self, values: Ints) -> Ints:
        return ((self.values == values[:, None]) & self.allowed).argmax(axis=1)

    def evaluate(self, columns: Ints) -> tuple[Floats, float]:
        """What each decision would cost in each column given all the others, and the whole cost."""
        costs, own = self.unary.copy(), np.repeat(columns, np.diff(self.starts))
        for column, entries in enumerate(self.tables.transpose(2, 0, 1)):
            weights = self.factors * entries[self.kinds, own]
            costs[:, column] += np.bincount(self.others, weights, len(columns))
        twice = (costs + self.unary)[np.arange(len(columns)), columns]
        return costs, self.constant + float(twice.sum()) / 2

    def satisfied(self, columns: Ints) -> bool:
        first, second, table = self.limits.T
        return not self.tables[table, columns[first], columns[second]].any()


def _pairs(terms: Sequence[Term], used: list[int]) -> tuple[Ints, Floats]:
    binary = [term for term in terms if len(term.scope) == 2]
    rows = np.array([(*term.scope, term.array) for term in binary], np.int64).reshape(-1, 3)
    rows[:, 2] = np.searchsorted(used, rows[:, 2])
    return rows, np.array([term.factor for term in binary], dtype=float)


def _edges(count: int, tables: Floats, pairs: Ints, factors: Floats) -> tuple[Floats, Edges, Ints]:
    """The distinct tables with their transposes, the edges, and each given table's new number."""
    both = np.concatenate([tables, tables.transpose(0, 2, 1)])
    numbers: dict[bytes, int] = {}
    renumbered = np.array([numbers.setdefault(t.tobytes(), len(numbers)) for t in both], np.int64)
    distinct = np.ascontiguousarray(both[np.unique(renumbered, return_index=True)[1]])
    first, second, table = pairs.T
    kinds = max(1, len(numbers))
    forward = (first * count + second) * kinds + renumbered[table]
    backward = (second * count + first) * kinds + renumbered[table + len(tables)]
    keys, inverse = np.unique(np.append(forward, backward), return_inverse=True)
    sums = np.bincount(inverse, np.append(factors, factors), len(keys)).astype(float)
    ends, table = np.divmod(keys, kinds)
    starts = np.searchsorted(ends, np.arange(count + 1) * count)
    return distinct, (starts, ends % count, table, sums), renumbered
