"""The machines, resources and areas of a model, each as tasks that share a capacity."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.bounds.facts import Facts, cliques
from cpoaco.bounds.ranges import Ranges
from cpoaco.bounds.rows import EXACT, Literal, Row
from cpoaco.model.builtins import FALSE, TRUE, Terms
from cpoaco.model.globals import Cumulative, NoOverlap, NoOverlap2d


class Task(NamedTuple):
    """It uses at least `energy` between its start and its end, which is `start + length + lag`."""

    start: int
    length: int
    lag: float
    energy: float


class Resource(NamedTuple):
    capacity: float
    tasks: Sequence[Task]


def find_resources(facts: Facts, ends: "Ends") -> list[Resource]:
    lows = facts.ranges.lows
    found = [*_machines_of_pairs(facts), *_machines_of_positions(facts)]
    products = _Products(facts)
    for machine in facts.all(NoOverlap):
        ones = [TRUE] * len(machine.starts)
        # A task of negative length could lie inside another, and hide an overlap.
        if (lows[machine.lengths] >= 0).all():
            found.append(Resource(1, products.tasks(machine, ones)))
    for shared in facts.all(Cumulative):
        if (lows[shared.usage] >= 0).all():
            tasks = products.tasks(shared, shared.usage)
            found.append(Resource(facts.ranges.highs[shared.limit], tasks))
    for area in facts.all(NoOverlap2d):
        for along, across in ((area.across, area.up), (area.up, area.across)):
            if tasks := products.tasks(across, along.lengths):
                width = ends.latest(tasks).max() - min(lows[task.start] for task in tasks)
                found.append(Resource(width, products.tasks(along, across.lengths)))
    return [resource for resource in found if resource.tasks and 0 < resource.capacity < np.inf]


class Ends:
    """The latest ends of tasks. A row like `start + length <= next` knows more than the ranges."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._rows: dict[tuple[int, int], list[Row]] = defaultdict(list)
        for row in facts.deadline.watching(facts.certain):
            if len(row.terms) > 4:
                continue
            for side in row.sides:
                ones = [term for factor, term in side.pairs if factor == 1]
                if len(set(side.terms)) == len(side.terms):
                    for pair in itertools.permutations(ones, 2):
                        self._rows[pair].append(side)

    def latest(self, tasks: Sequence[Task], ranges: Ranges | None = None) -> Floats:
        ranges, ends = ranges or self._facts.ranges, []
        for start, length, lag, _ in tasks:
            end = ranges.highs[start] + ranges.highs[length]
            for row in self._rows.get((start, length), ()):
                rest = [ranges.least(f, t) for f, t in row.pairs if t not in (start, length)]
                if sum(map(abs, rest)) < EXACT:
                    end = min(end, row.limit - sum(rest))
            ends.append(end + lag)
        return np.array(ends)


class _Products:
    """The least product of two sizes. A rectangle that may be turned keeps its area."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        # The least of a variable under a literal, as from `if turned then 3 else 5 endif`.
        self._cases: dict[int, dict[Literal, float]] = defaultdict(dict)
        if len(facts.all(NoOverlap2d)) + len(facts.all(Cumulative)) > 0:
            for term, truth, row in facts.conditions():
                if row.equal and list(row.factors) == [1]:
                    self._cases[row.terms[0]][term, truth] = row.limit
            for clause in facts.deadline.watching(facts.rows.clauses):
                if len(clause) == 2:
                    for (term, truth), other in itertools.permutations(clause):
                        self._add_case((term, 1 - truth), other)

    def _add_case(self, condition: Literal, consequence: Literal) -> None:
        views, (term, truth) = self._facts.views, consequence
        if (view := views.get(term)) and (base := views.get(view.base)):
            self._cases[view.base][condition] = min(base.table[view.table == truth], default=0)

    def tasks(self, own: NoOverlap | Cumulative, heights: Terms) -> list[Task]:
        """Those that are certainly present, and certainly use something."""
        lows = self._facts.ranges.lows
        return [
            Task(start, length, 0, self._least(length, height))
            for start, length, present, height in self._facts.deadline.watching(
                zip(own.starts, own.lengths, own.present, heights, strict=True)
            )
            if min(lows[present], lows[length], lows[height]) > 0
        ]

    def _least(self, one: int, other: int) -> float:
        views, lows = self._facts.views, self._facts.ranges.lows
        products = [lows[one] * lows[other]]
        left, right = views.get(one), views.get(other)
        if left and right and left.base == right.base:
            products.append((left.table.astype(float) * right.table).min())
        ones, others = self._cases[one], self._cases[other]
        for term, _ in ones:
            cases = (term, 0), (term, 1)
            lefts = [max(lows[one], ones.get(case, 0)) for case in cases]
            rights = [max(lows[other], others.get(case, 0)) for case in cases]
            products.append(min(float(lefts[0]) * rights[0], float(lefts[1]) * rights[1]))
        return float(max(products))


def _machines_of_pairs(facts: Facts) -> Iterator[Resource]:
    """Cliques of tasks of which, for each pair, one ends before the other starts."""
    gaps: dict[tuple[int, int], int] = {}
    neighbours = defaultdict(set)
    for one, other in facts.deadline.watching(_disjunctions(facts)):
        (first, second, gap), (third, fourth, back) = one, other
        if (first, second) == (fourth, third) and first != second and min(gap, back) > 0:
            gaps[first, second], gaps[second, first] = gap, back
            neighbours[first].add(second)
            neighbours[second].add(first)
    for clique in cliques(neighbours, facts.deadline):
        lengths = [min(gaps[task, other] for other in clique if other != task) for task in clique]
        tasks = [Task(start, FALSE, own, own) for start, own in zip(clique, lengths, strict=True)]
        yield Resource(1, tasks)


# The first variable plus the gap is at most the second.
_Precedence = tuple[int, int, int]


def _disjunctions(facts: Facts) -> Iterator[tuple[_Precedence, _Precedence]]:
    """Pairs of precedences of which at least one holds."""
    model, starts = facts.model, _starts_of_ends(facts)
    implied: dict[Literal, list[_Precedence]] = defaultdict(list)

    def add(literal: Literal, pairs: list[tuple[int, int]], limit: int) -> None:
        if sorted(factor for factor, _ in pairs) == [-1, 1]:
            (later, after), (earlier, before) = (starts.get(t, (t, 0)) for _, t in sorted(pairs))
            implied[literal].append((earlier, later, before - after - limit))

    clauses = [clause for clause in facts.rows.clauses if len(clause) == 2]
    for literal, rows in facts.deadline.watching(facts.rows.enforced.items()):
        for row in rows:
            add(literal, list(row.pairs), row.limit)
    for row in facts.deadline.watching(facts.certain):
        if len(row.terms) > 3:
            continue
        switches = [(factor, term) for factor, term in row.pairs if model.is_boolean(term)]
        if len(row.terms) == 3 and len(switches) == 1:
            # As in `a + 3 <= b + 1000 * swapped`.
            ((factor, switch),) = switches
            for truth in (0, 1):
                rest = [(f, t) for f, t in row.pairs if t != switch]
                add((switch, truth), rest, row.limit - factor * truth)
        elif len(row.terms) == 2 == len(switches):
            # As in `xor`. A pair of values that the row rules out is a clause.
            for side, values in itertools.product(row.sides, [(0, 0), (0, 1), (1, 0), (1, 1)]):
                if side.factors[0] * values[0] + side.factors[1] * values[1] > side.limit:
                    clauses.append([(t, 1 - v) for t, v in zip(side.terms, values, strict=True)])
    clauses += [[(term, 0), (term, 1)] for term, truth in implied if truth]
    for one, other in clauses:
        yield from itertools.product(implied.get(one, ()), implied.get(other, ()))


def _starts_of_ends(facts: Facts) -> dict[int, tuple[int, int]]:
    """For `end = start + 5`, the start and the 5."""
    starts = {}
    for row in facts.deadline.watching(facts.certain):
        if row.equal and len(row.terms) == 2 and sorted(row.factors) == [-1, 1]:
            (_, start), (_, end) = sorted(row.pairs, reverse=row.limit < 0)
            starts[end] = start, abs(row.limit)
    return starts


def _machines_of_positions(facts: Facts) -> Iterator[Resource]:
    """From `start[job[k]] + length[job[k]] <= start[job[k + 1]]`, where the jobs all differ."""
    if not facts.elements:
        return
    views = facts.views
    # For an array of starts by job, and each position: the next one, and the lengths by job.
    links: dict[tuple[int, ...], dict[int, tuple[int, Floats]]] = defaultdict(dict)

    def starts_by_job(term: int) -> tuple[int, tuple[int, ...]] | None:
        """The position's variable, and for each of its values the variable that the term is."""
        for element in facts.elements.get(term, ()):
            if element.terms and (view := views.get(element.index)):
                at = np.clip(view.table - element.first, 0, len(element.terms) - 1)
                return view.base, tuple(element.terms[own] for own in at.tolist())
        return None

    for row in facts.deadline.watching(facts.certain):
        if len(row.terms) == 3 and sorted(row.factors) == [-1, 1, 1]:
            (_, later), (_, one), (_, other) = sorted(row.pairs)
            earlier, length = (one, other) if one in facts.elements else (other, one)
            first, second, view = starts_by_job(earlier), starts_by_job(later), views.get(length)
            if first and second and view and (view.base, first[1]) == (first[0], second[1]):
                links[first[1]][first[0]] = second[0], view.table.astype(float) - row.limit
    groups = {frozenset(group) for group in facts.distinct} if links else set()
    for starts, following in links.items():
        positions = list(following.keys() - {later for later, _ in following.values()})[:1]
        while positions and positions[-1] in following and len(positions) <= len(starts):
            positions.append(following[positions[-1]][0])
        jobs = {view.table.tobytes() for view in map(views.get, positions) if view}
        whole = len(positions) == len(set(positions)) == len(starts)
        if whole and len(jobs) == 1 and frozenset(positions) in groups:
            lengths = np.min([following[position][1] for position in positions[:-1]], axis=0)
            if lengths.min() >= 0:
                pairs = zip(starts, lengths.tolist(), strict=True)
                yield Resource(1, [Task(start, FALSE, own, own) for start, own in pairs])
