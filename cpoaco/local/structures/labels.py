"""Symmetry breaking among values that are mere labels, such as colours or bins.

Hardly any move would keep their order. So the search ignores it, and a solution is renumbered.
"""

import itertools
from collections.abc import Mapping

from cpoaco.local.plan.plan import Labels, Plan, indicator, pairs_of
from cpoaco.model.builtins import TRUE, Extreme, Function, Linear
from cpoaco.model.globals import Count


def lift_symmetry_breaking(plan: Plan) -> None:
    results, differences = plan.results(), dict[int, list[tuple[int, int, Linear]]]()
    for each in plan.of_kind(Linear):
        if (each.result, each.relation, len(each.terms)) == (TRUE, "le", 2):
            (down, greater), (up, lesser) = sorted(pairs_of(each))
            if (down, up) == (-1, 1) and greater in results:
                differences.setdefault(each.limit, []).append((lesser, greater, each))
    # Only a variable that moves set can be given another label.
    arrays = [
        terms
        for terms in (array.ravel().tolist() for array in plan.arrays if differences)
        if not any(term in results or plan.model.fixed(term) for term in terms[1:])
    ]
    _lift_precedences(plan, arrays, differences.get(1, []), results)
    _lift_sorted_loads(plan, arrays, differences.get(0, []), results)


def _lift_precedences(
    plan: Plan,
    arrays: list[list[int]],
    rows: list[tuple[int, int, Linear]],
    results: Mapping[int, Function],
) -> None:
    """The greatest value so far grows by at most 1, as in `seq_precede_chain`."""
    steps = {}
    for after, before, row in rows:
        greatest, running = results[before], results.get(after)
        if isinstance(greatest, Extreme) and greatest.sign > 0:
            added = set(running.terms) - {before} if isinstance(running, Extreme) else {after}
            if len(added) == 1:
                for term in added:
                    steps.update({(earlier, term): row for earlier in greatest.terms})
    for terms in arrays:
        lifted = [steps[pair] for pair in itertools.pairwise(terms) if pair in steps]
        if 2 * len(lifted) > len(terms):
            plan.labels.append(Labels(terms, {}))
            plan.remove(lifted)


def _lift_sorted_loads(
    plan: Plan,
    arrays: list[list[int]],
    rows: list[tuple[int, int, Linear]],
    results: Mapping[int, Function],
) -> None:
    """Each value has no less of a load than the next, or no more."""
    if rows:
        for terms in arrays:
            own, loads, signs, lifted = set(terms), dict[int, int](), set(), []
            for lesser, greater, row in rows:
                high = _loaded_value(plan, greater, own, results)
                low = None if high is None else _loaded_value(plan, lesser, own, results)
                if low is not None and high is not None and abs(high - low) == 1:
                    loads |= {low: lesser, high: greater}
                    signs.add(high - low)
                    lifted.append(row)
            if len(signs) == 1 and all(plan.model.size(term) == len(loads) for term in terms):
                plan.labels.append(Labels(terms, loads, rising=signs == {1}))
                plan.remove(lifted)


def _loaded_value(
    plan: Plan, load: int, items: set[int], results: Mapping[int, Function]
) -> int | None:
    """The value, if the load adds up weights of the items that have it."""
    function = results.get(load)
    if isinstance(function, Count):
        whole = plan.model.fixed(function.wanted) and items.issuperset(function.terms)
        return plan.model.lows[function.wanted] if whole else None
    others = (
        [term for term in function.terms if term != load] if isinstance(function, Linear) else []
    )
    values = set()
    for term in others:
        if not (test := indicator(results.get(term))) or test[0] not in items:
            return None
        values.add(test[1])
    return values.pop() if len(values) == 1 else None


def renumber(labels: Labels, point: list[int]) -> None:
    """In the order of their loads; or else from 1 on, as they first occur."""
    values = [point[term] for term in labels.terms]
    if loads := labels.loads:
        order = sorted(loads, key=lambda value: point[loads[value]], reverse=not labels.rising)
        new = dict(zip(order, sorted(loads), strict=True))
    else:
        new = {old: at for at, old in enumerate(dict.fromkeys(v for v in values if v > 0), 1)}
    for term, value in zip(labels.terms, values, strict=True):
        point[term] = new.get(value, value)
