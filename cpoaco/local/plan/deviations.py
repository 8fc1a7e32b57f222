"""Two amounts that are the positive and the negative part of one balance.

People write `stock[w] - backlog[w] = ...`, or `worked - over + under = target`. As both amounts
cost something, one of the two is 0 in a good solution, and both follow from their difference.
"""

import copy
from collections import defaultdict
from dataclasses import replace

from cpoaco.local.plan.bounds import polarities_of_constraints
from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.local.plan.polarity import HIGHER, LOWER, Polarities
from cpoaco.model.builtins import FALSE, Constraint, Extreme, Function, Linear
from cpoaco.model.definitions import is_equation

# The equations that a variable is in, each with its factor there.
Balances = tuple[tuple[Linear, int], ...]


def split_deviations(plan: Plan) -> None:
    amounts = _amounts_by_balances(plan)
    paired = [rows for rows in amounts if rows[0][1] > 0 and _negated(rows) in amounts]
    if not paired:
        return
    polarities = _polarities_apart_from(plan, {row for rows in paired for row, _ in rows})
    rewritten = dict[Linear, Linear]()
    for rows in paired:
        over, under = (_last_that_costs(amounts[key], polarities) for key in (rows, _negated(rows)))
        if over is not None and under is not None:
            difference = _define_parts(plan, over, under)
            for row, factor in rows:
                old = rewritten.get(row, row)
                others = [(f, term) for f, term in pairs_of(old) if term not in (over, under)]
                rewritten[row] = plan.model.linear([*others, (factor, difference)], "eq", old.limit)
    plan.remove(rewritten)
    plan.model.constraints += rewritten.values()
    for term in [term for term, row in plan.model.definers.items() if row in rewritten]:
        del plan.model.definers[term]


def _negated(rows: Balances) -> Balances:
    return tuple((row, -factor) for row, factor in rows)


def _last_that_costs(terms: list[int], polarities: Polarities) -> int | None:
    """People declare their decisions first, and then what follows from them."""
    helps = polarities.may_help
    return max((t for t in terms if helps(t, LOWER) and not helps(t, HIGHER)), default=None)


def _amounts_by_balances(plan: Plan) -> dict[Balances, list[int]]:
    """The free variables from 0 up whose factor is 1 or -1 in each of their equations."""
    model, equations = plan.model, defaultdict[int, list[tuple[Linear, int]]](list)
    totals = {row for term, row in model.definers.items() if _is_total(plan, term, row)}
    taken = plan.claimed | {term for term, own in plan.results().items() if not is_equation(own)}
    for row in plan.equations():
        if row not in totals:
            for factor, term in pairs_of(row):
                if model.lows[term] == 0 and model.highs[term] > 1 and term not in taken:
                    equations[term].append((row, factor))
    alike = defaultdict(list)
    for term, rows in equations.items():
        if all(abs(factor) == 1 for _, factor in rows):
            alike[tuple(rows)].append(term)
    return dict(alike)


def _is_total(plan: Plan, term: int, row: object) -> bool:
    """Whether the equation only adds up others, as the cost does."""
    if not isinstance(row, Linear):
        return False
    signs = {factor > 0 for factor, other in pairs_of(row) if other != term}
    return len(signs) == 1 or term == plan.model.objective


def _polarities_apart_from(plan: Plan, balances: set[Linear]) -> Polarities:
    """No definitions have been chosen yet, so it goes by those that MiniZinc names."""
    functions, used = dict[int, Function](), set[Constraint](balances)
    for term, own in plan.results().items():
        if own not in balances:
            functions[term] = own
            if isinstance(own, Linear) and is_equation(own):
                functions[term] = own.solved_for(term)
            used.add(own)
    model = copy.copy(plan.model)
    model.constraints = [own for own in model.constraints if own not in used]
    return polarities_of_constraints(replace(plan, model=model, functions=functions))


def _define_parts(plan: Plan, over: int, under: int) -> int:
    """Returns their difference."""
    model = plan.model
    difference = model.variable(range(-model.highs[under], model.highs[over] + 1))
    model.constraints.append(Extreme(1, [difference, FALSE], over))
    model.constraints.append(Extreme(1, [plan.sum_of({difference: -1}, 0), FALSE], under))
    return difference
