"""Rows that hold for each item of a permutation, restated for each position.

A flow shop may bound its starts by job and, through lookups, by position. Only in one of the two
ways can they be computed one after another.
"""

from collections import defaultdict
from functools import partial

import numpy as np

from cpoaco.local.plan.plan import Bijection, Plan, pairs_of
from cpoaco.local.structures.sequences.lookups import lookups_by_variable
from cpoaco.model.builtins import TRUE, Linear, Lookup

# An array, with the factor that its entries have in the rows.
Column = tuple[tuple[int, ...], int]


def restate_by_position(plan: Plan) -> None:
    permutations = {id(own): own for own, _ in plan.members.values() if own.nodes_from is None}
    lookups = lookups_by_variable(plan) if permutations else {}
    for bijection in permutations.values():
        results: dict[tuple[int, ...], dict[int, int]] = defaultdict(dict)
        arrays = {}
        for term in bijection.terms:
            for each in lookups.get(term, ()):
                results[each.array][term], arrays[each.array] = each.element.result, each
        # MiniZinc has replaced the lookup at a fixed position by the entry itself.
        for term in filter(plan.model.fixed, bijection.terms):
            for array, each in arrays.items():
                if (entry := each.entries().get(plan.model.lows[term])) is not None:
                    results[array][term] = entry
        entries = {
            entry: (array, value)
            for array, each in arrays.items()
            if len(results[array]) == len(bijection.terms) == len(bijection.holders)
            for value, entry in each.entries().items()
        }
        if entries:
            for columns, rows in _rows_by_item(plan, entries).items():
                if rows.keys() == bijection.holders.keys():
                    _restate(plan, bijection, [(f, results[array]) for array, f in columns], rows)


def _rows_by_item(
    plan: Plan, entries: dict[int, tuple[tuple[int, ...], int]]
) -> dict[tuple[Column, ...], dict[int, Linear]]:
    found: dict[tuple[Column, ...], dict[int, Linear]] = defaultdict(dict)
    for row in plan.of_kind(Linear):
        plain = (row.result, row.relation) == (TRUE, "le") and len(row.terms) > 1
        if plain and all(term in entries for term in row.terms):
            item, *others = {entries[term][1] for term in row.terms}
            if not others:
                found[tuple(sorted((entries[t][0], f) for f, t in pairs_of(row)))][item] = row
    return found


def _restate(
    plan: Plan,
    bijection: Bijection,
    columns: list[tuple[int, dict[int, int]]],
    rows: dict[int, Linear],
) -> None:
    items = range(min(rows), max(rows) + 1)
    limits = np.array([rows.get(item, rows[items[0]]).limit for item in items])
    for term in bijection.terms:
        limit = plan.define(partial(Lookup, term, items[0], limits))
        pairs = [(factor, results[term]) for factor, results in columns]
        plan.model.constraints.append(plan.model.linear([*pairs, (-1, limit)], "le", 0))
    plan.remove(rows.values())
