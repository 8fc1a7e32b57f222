"""Recognising a model whose every cost and constraint concerns at most two decisions."""

import itertools
from collections import defaultdict

import numpy as np

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.subject import Subject
from cpoaco.analysis.tables import Table, Tabulation
from cpoaco.clock import Deadline
from cpoaco.local.tabu.network import Network, Term
from cpoaco.model.builtins import Constraint
from cpoaco.model.globals import differing_terms

_MOST_PAIRS = 1_000_000
# Each step of tabu search weighs every pair of grouped decisions. The largest group is exempt.
_MOST_GROUPED = 200


def find_network(subject: Subject, deadline: Deadline) -> Network:
    decisions, model, index = subject.decisions, subject.model, subject.positions
    if (decisions.spans > 1).any() or decisions.model.float_objective:
        raise Inapplicable("a decision has too many values, or the objective is a float")
    subject.require_distinct()
    groups, constraints = _differences(subject)
    values = [list(each.starts) for each in decisions.each]
    for group in groups:
        shared = sorted({value for position in group for value in values[position]})
        for position in group:
            values[position] = shared
    tables = Tabulation(model, {term: (at, values[at]) for term, at in index.items()}, 2, deadline)

    summands, constant = tables.summands(model.objective, model.sign)
    costs = [(factor, tables.of(term)) for factor, term in summands]
    if not all(table for _, table in costs):
        raise Inapplicable("a term of the objective is no function of at most two decisions")
    direct = []
    for first, second in deadline.watching(subject.conflicts):
        if first in index and second in index and first != second:
            direct.append((index[first], index[second]))
        else:
            constraints.append(subject.not_both((first, second)))
    both = tables.store(np.array([[0.0, 0.0], [0.0, 1.0]]))
    limits = _limits(model.objective, tables, constraints, deadline)
    limits += [Table(scope, both) for scope in direct]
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
    objective: int, tables: Tabulation, constraints: list[Constraint], deadline: Deadline
) -> list[Table]:
    """Tables that are 1 where a constraint breaks."""
    sums = {objective}
    for term in deadline.watching(reversed(tables.definers)):
        if term in sums and not tables.of(term):
            sums.update(tables.definers[term].scope)
    broken: dict[tuple[int, bool], int | None] = {}
    limits = []
    for constraint in deadline.watching(constraints):
        result = tables.defined.get(constraint)
        table = tables.of(result) if result else tables.holds(constraint)
        if table is None:
            if result in sums:
                continue
            raise Inapplicable("a constraint is no relation on at most two decisions")
        key = table.array, result is None
        if key not in broken:
            array = tables.arrays[table.array]
            breaks = np.isnan(array) if result else array != 1
            broken[key] = tables.store(1.0 * breaks) if breaks.any() else None
        if (number := broken[key]) is not None:
            limits.append(Table(table.scope, number))
    return list(dict.fromkeys(limits))


def _differences(subject: Subject) -> tuple[list[list[int]], list[Constraint]]:
    """Groups of decisions that all differ, and the constraints that those do not cover."""
    model, index = subject.model, subject.positions
    rivals: dict[int, set[int]] = defaultdict(set)
    loose, rest, pairs = [], [], 0
    for constraint in model.constraints:
        terms = differing_terms(constraint)
        pairs += len(terms) ** 2
        if not terms or pairs > _MOST_PAIRS:
            rest.append(constraint)
            continue
        for first, second in itertools.combinations(terms, 2):
            if first in index and second in index:
                rivals[index[first]].add(index[second])
                rivals[index[second]].add(index[first])
            elif not (model.fixed(first) and model.fixed(second)):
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
        terms = subject.terms
        loose += [(terms[position], terms[other]) for other in rivals[position] if other > position]
    return groups, [*rest, *(model.linear([(1, a), (-1, b)], "ne", 0) for a, b in loose)]
