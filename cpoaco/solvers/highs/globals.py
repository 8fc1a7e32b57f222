"""The global constraints that have a useful linear form."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from cpoaco.model.builtins import Terms
from cpoaco.model.globals import AllDifferent, Circuit, Count, Inverse, NoOverlap, Regular, Table
from cpoaco.solvers.highs.cases import Cases
from cpoaco.solvers.highs.matrix import Matrix, NotLinear, Pairs


def _total(columns: Iterable[int], factor: int = 1) -> Pairs:
    return [(factor, column) for column in columns]


def _holders(cases: Cases, terms: Terms) -> dict[float, list[int]]:
    """For each value, the columns that tell whether a term has it."""
    holders = defaultdict(list)
    for term in terms:
        for value, column in cases.of(term).items():
            holders[value].append(column)
    return holders


def _all_different(matrix: Matrix, cases: Cases, constraint: AllDifferent) -> None:
    for value, columns in _holders(cases, constraint.terms).items():
        if value not in constraint.exempt:
            matrix.at_most(_total(columns), 1)


def _count(matrix: Matrix, cases: Cases, count: Count) -> None:
    wanted, high = matrix.ranges[count.wanted]
    if wanted < high:
        raise NotLinear("a count of a variable value")
    columns = (cases.of(term).get(wanted) for term in count.terms)
    pairs = [(w, own) for w, own in zip(count.weights, columns, strict=True) if own is not None]
    matrix.equation([*pairs, (-1, count.result)], 0)


def _inverse(matrix: Matrix, cases: Cases, inverse: Inverse) -> None:
    pairs = defaultdict[tuple[float, float], list[tuple[float, int]]](list)
    for index, term in enumerate(inverse.forward, inverse.forward_first):
        for value, column in cases.of(term).items():
            pairs[index, value].append((1, column))
    for index, term in enumerate(inverse.backward, inverse.backward_first):
        for value, column in cases.of(term).items():
            pairs[value, index].append((-1, column))
    for own in pairs.values():
        matrix.equation(own, 0)


def _table(matrix: Matrix, cases: Cases, table: Table) -> None:
    matrix.reserve(table.rows.size)
    chosen = [matrix.column() for _ in table.rows]
    matrix.equation(_total(chosen), 1)
    for term, entries in zip(table.terms, table.rows.T.tolist(), strict=True):
        matrix.equation([*zip(entries, chosen, strict=True), (-1, term)], 0)


def _regular(matrix: Matrix, cases: Cases, regular: Regular) -> None:
    """One unit flows from the start, through a layer of states for each letter."""
    arriving: dict[int, Pairs] = {regular.start: [(1, matrix.column(1, 1))]}
    for term in regular.terms:
        letters, reached = cases.of(term), defaultdict[int, list[tuple[float, int]]](list)
        uses = defaultdict(list)
        for state, inflow in arriving.items():
            leaving = []
            for letter, target in enumerate(regular.moves[state - 1].tolist(), 1):
                if target and letter in letters:
                    leaving.append(arc := matrix.column(continuous=True))
                    uses[float(letter)].append(arc)
                    reached[target].append((1, arc))
            matrix.equation([*inflow, *_total(leaving, -1)], 0)
        for value, column in letters.items():
            matrix.equation([*_total(uses[value]), (-1, column)], 0)
        arriving = dict(reached)
    matrix.equation(
        [pair for state in set(regular.accepting) for pair in arriving.get(state, ())], 1
    )


def _circuit(matrix: Matrix, cases: Cases, circuit: Circuit) -> None:
    """Ranks rise along the tour from its first node (Miller, Tucker and Zemlin, 1960)."""
    if circuit.loops or (count := len(circuit.successors)) < 2:
        raise NotLinear("a subcircuit")
    matrix.reserve(4 * count**2)
    ranks = [matrix.column(0, count - 1, continuous=True) for _ in range(count)]
    _all_different(matrix, cases, AllDifferent(circuit.successors))
    for node, term in enumerate(circuit.successors):
        for value, column in cases.of(term).items():
            after = int(value) - circuit.first
            if after == node or not 0 <= after < count:
                matrix.clause([(column, 0)])
            elif after:
                matrix.at_most([(1, ranks[node]), (-1, ranks[after])], -1, (column, 1))


def _no_overlap(matrix: Matrix, _: Cases, tasks: NoOverlap) -> None:
    matrix.reserve(5 * len(tasks.starts) ** 2)
    for pair in itertools.combinations(range(len(tasks.starts)), 2):
        either = [(tasks.present[task], 0) for task in pair]
        for first, second in (pair, pair[::-1]):
            either.append((matrix.column(), 1))
            pairs = [
                (1, tasks.starts[first]),
                (1, tasks.lengths[first]),
                (-1, tasks.starts[second]),
            ]
            matrix.at_most(pairs, 0, either[-1])
        matrix.clause(either)


GLOBALS: dict[type, Callable[[Matrix, Cases, Any], None]] = {
    AllDifferent: _all_different,
    Count: _count,
    Inverse: _inverse,
    Table: _table,
    Regular: _regular,
    Circuit: _circuit,
    NoOverlap: _no_overlap,
}
