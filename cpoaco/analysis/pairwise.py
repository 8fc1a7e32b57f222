"""Recognising a model whose every cost and constraint concerns at most two decisions."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.tables import Table, Tabulation
from cpoaco.clock import Deadline
from cpoaco.local.tabu.network import Network, Term
from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import Call

_MOST_PAIRS = 1_000_000
# Each step of tabu search weighs every pair of grouped decisions. The largest group is exempt.
_MOST_GROUPED = 200


def find_network(
    decisions: Decisions,
    constraints: Sequence[Call],
    conflicts: Sequence[tuple[str, str]],
    deadline: Deadline,
) -> Network:
    """`conflicts` are the model's "not both" constraints, and `constraints` all the others."""
    model = decisions.model
    if (decisions.spans > 1).any() or model.float_objective:
        raise Inapplicable("a decision has too many values, or the objective is a float")
    groups, unequal, constraints = _differences(decisions, constraints)
    values = [list(each.starts) for each in decisions.each]
    for group in groups:
        shared = sorted({value for position in group for value in values[position]})
        for position in group:
            values[position] = shared
    domains = {name: (position, values[position]) for name, position in decisions.index.items()}
    tables = Tabulation(model, constraints, domains, 2, deadline)

    summands, constant = tables.summands(model.objective, model.sign)
    costs = [(factor, tables.of(name)) for factor, name in summands]
    if not all(table for _, table in costs):
        raise Inapplicable("a term of the objective is no function of at most two decisions")
    limits = _limits(decisions, tables, [*constraints, *unequal], deadline)
    both = tables.store(np.array([[0.0, 0.0], [0.0, 1.0]]))
    for first, second in deadline.watching(conflicts):
        if first in decisions.index and second in decisions.index:
            limits.append(Table((decisions.index[first], decisions.index[second]), both))
        elif table := tables.holds(Call("int_lin_le", ["[1,1]", f"[{first},{second}]", "1"])):
            limits.append(Table(table.scope, tables.store(1.0 * (tables.arrays[table.array] != 1))))
        else:
            raise Inapplicable("a clause concerns more than two decisions")
    allowed = [np.isin(own, each.starts) for own, each in zip(values, decisions.each, strict=True)]
    network = Network.build(
        values,
        allowed,
        groups,
        tables.arrays,
        [Term(*table, factor) for factor, table in costs if table],
        [Term(*table, 1) for table in limits],
        constant,
    )
    if network is None:
        raise Inapplicable("its tables are too large")
    return network


def _limits(
    decisions: Decisions, tables: Tabulation, constraints: list[Call], deadline: Deadline
) -> list[Table]:
    """Tables that are 1 where a constraint breaks."""
    model = decisions.model
    sums = {model.objective}
    for name in deadline.watching(reversed(tables.definers)):
        if name in sums and not tables.of(name):
            sums.update(model.scope(tables.definers[name]))
    broken: dict[tuple[int, bool], int | None] = {}
    limits = []
    for constraint in deadline.watching(constraints):
        result = tables.defined_by(constraint)
        table = tables.of(result) if result else tables.holds(constraint)
        if table is None:
            if result in sums:
                continue
            raise Inapplicable(f"{constraint.name} is no relation on at most two decisions")
        key = table.array, result is None
        if key not in broken:
            array = tables.arrays[table.array]
            breaks = np.isnan(array) if result else array != 1
            broken[key] = tables.store(1.0 * breaks) if breaks.any() else None
        if (number := broken[key]) is not None:
            limits.append(Table(table.scope, number))
    return list(dict.fromkeys(limits))


def _differences(
    decisions: Decisions, constraints: Sequence[Call]
) -> tuple[list[list[int]], list[Call], list[Call]]:
    """Groups of decisions that all differ, the differences outside those, and what is left."""
    model, index = decisions.model, decisions.index
    rivals: dict[int, set[int]] = defaultdict(set)
    loose, rest, pairs = [], [], 0
    for constraint in constraints:
        terms = model.all_different(constraint)
        pairs += len(terms) ** 2
        if not terms or pairs > _MOST_PAIRS:
            rest.append(constraint)
            continue
        for first, second in itertools.combinations(terms, 2):
            if first in index and second in index:
                rivals[index[first]].add(index[second])
                rivals[index[second]].add(index[first])
            elif first in model.variables or second in model.variables:
                loose.append((first, second))
    groups: list[list[int]] = []
    grouped: set[int] = set()
    for position, others in sorted(rivals.items(), key=lambda item: -len(item[1])):
        members = others | {position}
        if position in grouped or (groups and len(grouped) + len(members) > _MOST_GROUPED):
            continue
        if all(rivals[each] | {each} == members for each in others):
            groups.append(sorted(members))
            grouped |= members
    for position in rivals.keys() - grouped:
        names = decisions.names
        loose += [(names[position], names[other]) for other in rivals[position] if other > position]
    return groups, [Call("int_ne", list(pair)) for pair in loose], rest
