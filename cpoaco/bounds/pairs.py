"""Costs that depend on two variables, such as `distance[a, b]`, and the chains that they form."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.bounds.facts import Facts
from cpoaco.bounds.rows import EXACT, Row
from cpoaco.model.builtins import Lookup
from cpoaco.model.globals import Table

# The tables take at most 100 MB.
_MOST_ENTRIES = 12_000_000


class Pair(NamedTuple):
    """A term of the objective that depends on two bases, with its least at each pair of values."""

    term: int
    first: int
    second: int
    table: Floats


def find_chains(
    positions: Sequence[int], pairs: Sequence[Pair]
) -> tuple[list[tuple[list[int], list[Pair]]], bool]:
    """Paths of pairs that cover the positions, and whether they are one cycle."""
    after: dict[int, Pair] = {}
    before: dict[int, Pair] = {}
    for pair in pairs:
        if pair.first not in after and pair.second not in before:
            after[pair.first] = before[pair.second] = pair
    chains, seen = [], set[int]()
    for start in sorted(positions, key=lambda position: position in before):
        if start not in seen:
            chain, links = [start], []
            seen.add(start)
            while (link := after.get(chain[-1])) and link.second not in seen:
                chain.append(link.second)
                links.append(link)
                seen.add(link.second)
            chains.append((chain, links))
    chain, links = chains[0]
    closed = len(chains) == 1 and chain[-1] in after and after[chain[-1]].second == chain[0]
    if closed:
        links.append(after[chain[-1]])
    return chains, closed


def find_pairs(facts: Facts, weights: dict[int, int]) -> Iterator[Pair]:
    """Equal tables are one object, as a tour has the same at each position."""
    views, tables = facts.views, dict[object, Floats]()
    indices: dict[int, list[tuple[int, Row]]] = {}
    for row in facts.deadline.watching(facts.rows.certain):
        if row.equal and len(row.terms) == 3:
            for factor, term in row.pairs:
                if abs(factor) == 1 and views.base(term) in (None, term):
                    indices.setdefault(term, []).append((factor, row))
    results = set[int]()
    # As in `distance[a, b]`, whose index is a sum of two views.
    for lookup in facts.deadline.watching(facts.all(Lookup)):
        if lookup.result not in weights or lookup.result in results:
            continue
        for sign, row in indices.get(lookup.index, [])[:1]:
            # The term with the longer stride picks the table's row.
            parts = sorted(
                ((-sign * f, t) for f, t in row.pairs if t != lookup.index), reverse=True
            )
            axes = [(f, view) for f, t in parts if (view := views.get(t))]
            if len(axes) != 2 or axes[0][1].base == axes[1][1].base:
                continue
            if sum(abs(f) * float(np.abs(view.table).max()) for f, view in axes) >= EXACT:
                continue
            down, across = (f * view.table for f, view in axes)
            down, weight = down + sign * row.limit - lookup.first, weights[lookup.result]
            key = id(lookup.table), down.tobytes(), across.tobytes(), weight
            if key not in tables and _has_room(tables, len(down) * len(across)):
                at = down[:, None] + across
                entries = weight * lookup.table.take(at, mode="clip").astype(float)
                tables[key] = np.where((at >= 0) & (at < len(lookup.table)), entries, np.inf)
            if key in tables:
                results.add(lookup.result)
                yield Pair(lookup.result, axes[0][1].base, axes[1][1].base, tables[key])
    # As in `table([a, b, cost], rows)`.
    for table in facts.deadline.watching(facts.all(Table)):
        if len(table.terms) != 3 or (term := table.terms[2]) not in weights or term in results:
            continue
        first, second = views.get(table.terms[0]), views.get(table.terms[1])
        if not (first and second) or first.base == second.base:
            continue
        if views.base(term) not in (None, term):
            continue
        if [first.base, second.base] != list(table.terms[:2]):
            continue
        key = table.rows.ctypes.data, first.table.tobytes(), second.table.tobytes(), weights[term]
        if key not in tables and _has_room(tables, len(first.table) * len(second.table)):
            rows = table.rows
            rows = rows[np.isin(rows[:, 0], first.table) & np.isin(rows[:, 1], second.table)]
            places = first.table.searchsorted(rows[:, 0]), second.table.searchsorted(rows[:, 1])
            tables[key] = np.full((len(first.table), len(second.table)), np.inf)
            np.minimum.at(tables[key], places, weights[term] * rows[:, 2].astype(float))
        if key in tables:
            results.add(term)
            yield Pair(term, first.base, second.base, tables[key])


def _has_room(tables: dict[object, Floats], size: int) -> bool:
    return size + sum(table.size for table in tables.values()) <= _MOST_ENTRIES
