"""Seeded typed models of each structure that gives a bound, often with a part amiss."""

import itertools
import math

import numpy as np

from cpoaco.model.builtins import (
    TRUE,
    Arithmetic,
    Clause,
    Element,
    Extreme,
    Lookup,
    Member,
    Sum,
    dot,
)
from cpoaco.model.globals import (
    AllDifferent,
    Circuit,
    Count,
    Cumulative,
    Inverse,
    NoOverlap,
    NoOverlap2d,
    Table,
)
from cpoaco.model.typed import Model


class Sketch:
    """A model with a way to go through its solutions."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.model = Model()
        # Groups of decisions with their assignments, and the functions that follow from them.
        self._decisions, self._functions = [], []
        # An amount is as low as it can be. Each entry raises one until a row holds.
        self._pushes = []

    def number(self, low, high):
        return int(self.rng.integers(low, high + 1))

    def chance(self, share):
        return self.rng.random() < share

    def decide(self, count, values, distinct=False):
        terms = [self.model.variable(values) for _ in range(count)]
        every = itertools.product(values, repeat=count)
        self._decisions.append(
            (terms, list(itertools.permutations(values, count) if distinct else every))
        )
        return terms

    def choose_among(self, terms, assignments):
        self._decisions.append((terms, assignments))

    def require(self, constraint):
        self.model.constraints.append(constraint)

    def define(self, make, low, high):
        self.require(function := make(self.model.variable(range(low, high + 1))))
        self._functions.append(function)
        self.model.definers[function.result] = function
        return function.result

    def total(self, pairs, constant=0):
        model = self.model
        ends = [sorted((f * model.lows[t], f * model.highs[t])) for f, t in pairs]
        low, high = (constant + sum(own) for own in zip(*ends, strict=True))
        result = model.variable(range(low, high + 1))
        self.require(equation := model.linear([*pairs, (-1, result)], "eq", -constant))
        model.definers[result] = equation
        self._functions.append(Sum(*zip(*pairs, strict=True), constant, result))
        return result

    def lookup(self, index, table, first=0):
        table = np.ravel(table)
        return self.define(
            lambda r: Lookup(index, first, table, r), int(table.min()), int(table.max())
        )

    def element(self, index, terms):
        return self.define(lambda r: Element(index, 0, terms, r), *self._span(terms))

    def extreme(self, terms, sign=1):
        return self.define(lambda r: Extreme(sign, terms, r), *self._span(terms))

    def _span(self, terms):
        return min(self.model.lows[t] for t in terms), max(self.model.highs[t] for t in terms)

    def truth(self, pairs, relation, limit):
        return self.define(lambda r: self.model.linear(pairs, relation, limit, r), 0, 1)

    def at_least(self, later, pairs, gap, unless=None, relation="le"):
        """`later` is an amount, or a lookup of one."""
        row = [*pairs, (-1, later)], relation, -gap
        self.require(
            self.model.linear(*row) if unless is None else Clause([unless, self.truth(*row)], [])
        )
        self._pushes.append((later, Sum(*zip(*pairs, strict=True), gap, later), unless))

    def side_rule(self, terms):
        one, other = (int(term) for term in self.rng.choice(terms, 2, replace=False))
        pairs = [(1, one), (self.number(-2, 2), other)]
        self.require(
            self.model.linear(pairs, str(self.rng.choice(["le", "ne"])), self.number(0, 4))
        )

    def minimise(self, term, sign=1):
        self.model.objective, self.model.sign = term, sign
        return self

    def optimum(self):
        model, best = self.model, math.inf
        for assignment in itertools.product(*(own for _, own in self._decisions)):
            point = model.lows.copy()
            for (terms, _), values in zip(self._decisions, assignment, strict=True):
                for term, value in zip(terms, values, strict=True):
                    point[term] = value
            if self._complete(point) and model.sign * point[model.objective] < best:
                best = model.sign * point[model.objective] if model.admits(point) else best
        return best

    def _complete(self, point):
        while True:
            for function in self._functions:
                if (value := function.value(point)) is None:
                    return False
                point[function.result] = value
            raised = False
            for later, least, unless in self._pushes:
                if isinstance(source := self.model.definers.get(later), Element):
                    later = source.terms[point[source.index]]
                value = least.constant + dot(least.factors, least.terms, point)
                if value > point[later] and not (unless and point[unless]):
                    if value > self.model.highs[later]:
                        return False
                    point[later], raised = value, True
            if not raised:
                return True


def _distances(sketch, size):
    table = sketch.rng.integers(-3 if sketch.chance(0.2) else 1, 20, (size, size))
    if sketch.chance(0.6):
        # The last two stops are depots near each other, so that a further route is costly.
        table[-2:, :-2] += 15
        table[:-2, -2:] += 15
    return table + table.T if sketch.chance(0.6) else table


def successors(seed):
    sketch, size = Sketch(seed), 5
    model, after = sketch.model, sketch.decide(size, range(size), distinct=True)
    kind = sketch.number(0, 5)
    sketch.require(AllDifferent(after) if kind == 0 else Circuit(0, after, loops=kind == 1))
    # Loads would keep a customer from following itself, so a subcircuit mostly has none.
    capacity, style = sketch.number(4, 7), sketch.number(3 if kind == 1 else 0, 4)
    demands = [sketch.number(0, 4) for _ in range(3)] + [0, 0]
    loads = [
        model.variable(range(sketch.number(0, 1), capacity + sketch.number(1, 2))) for _ in after
    ]
    for stop in range(3):
        if sketch.chance(0.1):
            continue
        if style == 0:
            sketch.at_least(sketch.element(after[stop], loads), [(1, loads[stop])], demands[stop])
        elif style == 1:
            earlier = sketch.element(after[stop], loads)
            sketch.at_least(loads[stop], [(1, earlier)], demands[stop], relation="eq")
        elif style == 2:
            pairs = [(1, loads[stop]), (1, sketch.lookup(after[stop], demands))]
            sketch.at_least(sketch.element(after[stop], loads), pairs, 0)
        elif style == 3:
            for other in range(3):
                if other != stop and sketch.chance(0.95):
                    elsewhere = sketch.truth([(1, after[stop])], "ne", other)
                    sketch.at_least(loads[other], [(1, loads[stop])], demands[other], elsewhere)
    if sketch.chance(0.3):
        sketch.side_rule(after)
    table = _distances(sketch, size)
    costs = [(1, sketch.lookup(after[s], table[s])) for s in range(size) if sketch.chance(0.95)]
    costs += [(sketch.number(-2, 2), after[0])]
    return sketch.minimise(sketch.total(costs), -1 if sketch.chance(0.15) else 1)


def totals(seed):
    """The objective adds up an amount at some stops, such as the distance driven at the depots."""
    sketch, size = Sketch(seed), 5
    model, after = sketch.model, sketch.decide(size, range(size), distinct=True)
    sketch.require(Circuit(0, after, loops=sketch.chance(0.1)))
    driven = [model.variable(range(sketch.number(0, 2), 400)) for _ in after]
    if sketch.chance(0.5):
        driven[0] = model.constant(sketch.number(0, 3))
        sketch.require(model.linear([(1, after[-1])], "eq", 0))
    table, ends = np.abs(_distances(sketch, size)), driven[sketch.number(3, 4) :]
    backwards = not model.fixed(driven[0]) and sketch.chance(0.6)
    for stop in range(size):
        if not sketch.chance(0.96):
            continue
        leg, other = (
            (1, sketch.lookup(after[stop], table[stop])),
            sketch.element(after[stop], driven),
        )
        if backwards and stop:
            sketch.at_least(driven[stop], [(1, other), leg], 0)
        elif not backwards and driven[stop] not in ends:
            sketch.at_least(other, [(1, driven[stop]), leg], 0)
    return sketch.minimise(sketch.total([(2 + sketch.chance(0.1), end) for end in ends]))


def channels(seed):
    sketch, size = Sketch(seed), 4
    stops = sketch.decide(size, range(size), distinct=True)
    after = sketch.decide(size, range(size), distinct=True)
    sketch.require(AllDifferent(stops))
    shift = 2 if sketch.chance(0.2) else 1
    for k, stop in enumerate(stops):
        if sketch.chance(0.9):
            sketch.require(Element(stop, 0, after, stops[(k + shift) % size]))
    table = _distances(sketch, size)
    return sketch.minimise(
        sketch.total([(1, sketch.lookup(a, table[s])) for s, a in enumerate(after)])
    )


def arcs(seed):
    """Stop 3 is the depot. Each customer's successor is a decision that the model does not have."""
    sketch, capacity = Sketch(seed), 6
    model, table = sketch.model, _distances(sketch, 5)[:4, :4]
    pairs = list(itertools.permutations(range(4), 2))
    taken = {pair: model.boolean() for pair in pairs}
    plans = []
    for after, started in itertools.product(itertools.product(range(4), repeat=3), range(8)):
        plans.append([int(after[a] == b if a < 3 else started >> b & 1) for a, b in pairs])
    sketch.choose_among(list(taken.values()), plans)
    demands = [sketch.number(0 if sketch.chance(0.1) else 1, 4) for _ in range(3)]
    loads = [model.variable(range(demand, capacity + 1)) for demand in demands]
    for stop, end in itertools.product(range(3), range(2)):
        own = [(1, arc) for pair, arc in taken.items() if pair[end] == stop]
        sketch.require(model.linear(own, "eq" if sketch.chance(0.95) else "le", 1))
    implied = sketch.chance(0.5)
    for a, b in itertools.permutations(range(3), 2):
        if implied and sketch.chance(0.95):
            unless = sketch.truth([(1, taken[a, b])], "le", 0)
            sketch.at_least(loads[b], [(1, loads[a])], demands[b], unless)
        elif sketch.chance(0.95):
            sketch.at_least(loads[b], [(1, loads[a]), (9, taken[a, b])], demands[b] - 9)
    return sketch.minimise(sketch.total([(int(table[pair]), arc) for pair, arc in taken.items()]))


def positions(seed):
    sketch, size = Sketch(seed), 5
    model, style = sketch.model, sketch.number(0, 4)
    if style == 0:
        stops = sketch.decide(size, range(4))
        for customer in range(3):
            if sketch.chance(0.9):
                sketch.require(Count(stops, [1] * size, model.constant(customer), TRUE))
    else:
        stops = sketch.decide(size - sketch.chance(0.2), range(size), distinct=True)
        sketch.require(AllDifferent(stops))
    table, costs = _distances(sketch, size), []
    links = [*itertools.pairwise(stops), *([(stops[-1], stops[0])] if sketch.chance(0.4) else [])]
    if style == 0:
        del links[2]
    for one, other in (link for link in links if sketch.chance(0.93)):
        own = table if sketch.chance(0.97) else _distances(sketch, size)
        costs.append((1, leg := sketch.lookup(sketch.total([(size, one), (1, other)]), own)))
        if style == 4:
            rows = np.array([[a, b, own[a, b]] for a in range(size) for b in range(size)])
            model.constraints[-1] = Table([one, other, leg], rows)
    for stop in stops:
        if sketch.chance(0.8 if stop in (stops[0], stops[-1]) and len(links) < size else 0.05):
            costs.append((1, sketch.lookup(stop, table[-1])))
    weights, capacity = [sketch.number(1, 4) for _ in range(3)] + [0, 0], sketch.number(4, 7)
    for row in (stops[:3], stops[3:]) if style == 0 else ():
        pairs = [(1, sketch.lookup(stop, weights)) for stop in row if sketch.chance(0.95)]
        sketch.require(model.linear(pairs, "le", capacity + sketch.number(0, 1)))
    if style in (1, 2):
        load = sketch.lookup(stops[0], weights)
        for stop in stops[1:]:
            later = model.variable(range(capacity + 1))
            if sketch.chance(0.95):
                at_depot = sketch.truth([(-1, stop)], "le", -3 + sketch.chance(0.1))
                sketch.at_least(later, [(1, load), (1, sketch.lookup(stop, weights))], 0, at_depot)
            load = later
    if sketch.chance(0.3):
        sketch.side_rule(stops)
    return sketch.minimise(sketch.total([*costs, (0, stops[0])]), -1 if sketch.chance(0.15) else 1)


def machines(seed):
    sketch = Sketch(seed)
    model, style, starts = sketch.model, sketch.number(0, 5), sketch.decide(3, range(7))
    lengths = [sketch.number(0 if sketch.chance(0.2) else 1, 3) for _ in starts]
    terms, present = [model.constant(length) for length in lengths], [TRUE] * 3
    if style < 2 and sketch.chance(0.5):
        (switch,) = sketch.decide(1, range(2))
        terms[0] = sketch.lookup(switch, [sketch.number(-1, 3), 2])
        present[1] = switch if sketch.chance(0.5) else TRUE
    ends = [sketch.total([(1, s), (1, t)]) for s, t in zip(starts, terms, strict=True)]
    if style == 0:
        sketch.require(NoOverlap(starts, terms, present))
    elif style == 1:
        usage = [model.constant(sketch.number(-1 if sketch.chance(0.2) else 1, 3)) for _ in starts]
        sketch.require(
            Cumulative(starts, terms, present, usage, model.constant(sketch.number(3, 4)))
        )
    for a, b in itertools.combinations(range(3), 2) if style > 1 else ():
        first = [(1, starts[a]), (-1, starts[b])], "le", -lengths[a] + sketch.chance(0.1)
        second = [(1, ends[b]), (-1, starts[a])], "le", 0
        if style == 5:
            (swapped,) = sketch.decide(1, range(2))
            sketch.require(model.linear([*first[0], (-20, swapped)], "le", first[2]))
            sketch.require(
                model.linear([*second[0], (20, swapped)], "le", 20 + 9 * sketch.chance(0.1))
            )
            continue
        literals = [sketch.truth(*first), sketch.truth(*second)]
        if style == 4:
            sketch.require(
                model.linear([(1, t) for t in literals], "le" if sketch.chance(0.2) else "eq", 1)
            )
        elif sketch.chance(0.15):
            sketch.require(Clause([*literals, sketch.truth([(1, starts[a])], "le", 0)], []))
        else:
            sketch.require(Clause(literals, []))
    if sketch.chance(0.5):
        sketch.side_rule(starts)
    last = sketch.extreme(ends[: 2 if sketch.chance(0.15) else 3], -1 if sketch.chance(0.1) else 1)
    return sketch.minimise(sketch.total([(2, last), (sketch.number(-1, 1), starts[0])]))


def areas(seed):
    sketch = Sketch(seed)
    across, up, (turned,) = (
        sketch.decide(3, range(2)),
        sketch.decide(3, range(4)),
        sketch.decide(1, range(2)),
    )
    model, sizes = (
        sketch.model,
        [[sketch.number(0 if sketch.chance(0.1) else 1, 2) for _ in range(3)] for _ in range(2)],
    )
    widths, heights = ([model.constant(size) for size in own] for own in sizes)
    widths[0], heights[0] = (
        sketch.lookup(turned, [1, 2]),
        sketch.lookup(turned, [sketch.number(1, 3), 1]),
    )
    present = [TRUE, TRUE, turned if sketch.chance(0.2) else TRUE]
    sketch.require(NoOverlap2d(NoOverlap(across, widths, present), NoOverlap(up, heights, present)))
    for x, width in zip(across, widths, strict=True):
        if sketch.chance(0.9):
            sketch.require(model.linear([(1, x), (1, width)], "le", 2))
    tops = [sketch.total([(1, y), (1, height)]) for y, height in zip(up, heights, strict=True)]
    return sketch.minimise(sketch.extreme(tops))


def flow_shops(seed):
    sketch, size, stages = Sketch(seed), 4, 10
    model, jobs = sketch.model, sketch.decide(size, range(size), distinct=True)
    sketch.require(AllDifferent(jobs))
    durations = sketch.rng.integers(0, 9, (stages, size))
    by_job = sketch.chance(0.4)
    times = [[model.variable(range(300)) for _ in jobs] for _ in range(2 if by_job else stages)]
    for stage, row in enumerate(times):
        for k, job in enumerate(jobs):
            if by_job and stage:
                sketch.at_least(row[k], [(1, times[stage - 1][k])], int(durations[stage - 1, k]))
            length = (1, sketch.lookup(job, durations[stage]))
            if by_job and k + 1 < size and sketch.chance(0.9):
                sketch.at_least(
                    sketch.element(jobs[k + 1], row), [(1, sketch.element(job, row)), length], 0
                )
            before = [*row[k - 1 : k], *([times[stage - 1][k]] if stage else [])]
            for earlier in () if by_job else before or [0]:
                if sketch.chance(0.95):
                    sketch.at_least(row[k], [(1, earlier), length], 0)
    if sketch.chance(0.3):
        sketch.side_rule(jobs)
    if not by_job:
        return sketch.minimise(times[-1][-1])
    return sketch.minimise(
        sketch.extreme(
            [sketch.total([(1, t)], int(d)) for t, d in zip(times[1], durations[1], strict=True)]
        )
    )


def facilities(seed):
    sketch = Sketch(seed)
    model, sites = sketch.model, sketch.decide(4, range(3))
    demands = [sketch.number(1, 5) for _ in sites]
    costs = [(1, sketch.lookup(site, sketch.rng.integers(0, 9, 3))) for site in sites]
    opened = sketch.decide(3, range(2)) if sketch.chance(0.3) else []
    for site in sites if opened else ():
        sketch.require(Element(site, 0, opened, TRUE if sketch.chance(0.9) else opened[0]))
    for site in range(3):
        sketch.define(
            lambda r, s=site: Count(sites, demands, model.constant(s), r), 0, sketch.number(4, 9)
        )
        if opened:
            costs.append((sketch.number(-3, 30), opened[site]))
            continue
        served = [sketch.truth([(1, own)], "eq", site) for own in sites if sketch.chance(0.9)]
        costs.append(
            (sketch.number(-3, 30), sketch.define(lambda r, s=served: Clause(s, [], r), 0, 1))
        )
    return sketch.minimise(sketch.total(costs))


def mixtures(seed):
    """Any functions of a few decisions, some with values too far apart for a table."""
    sketch = Sketch(seed)
    model, scale = sketch.model, int(sketch.rng.choice([1, 1, 10**6, 10**15]))
    terms = [
        *sketch.decide(2, range(2)),
        *sketch.decide(1, [-3, 0, 1, 4]),
        *sketch.decide(1, range(-9, 10)),
    ]
    truths = [sketch.truth([(1, terms[0])], "ne", 0), terms[1]]
    if sketch.chance(0.3):
        sketch.require(Inverse(terms[:2], 0, sketch.decide(2, range(2), distinct=True), 0))
    for _ in range(6):
        a, b = (terms[at] for at in sketch.rng.integers(len(terms), size=2))
        size = max(max(-model.lows[t], model.highs[t]) for t in (a, b))
        match sketch.number(0, 7):
            case 0:
                new = sketch.total([(sketch.number(-3, 3), a), (1, b)], sketch.number(-2, 2))
            case 1:
                relation = str(sketch.rng.choice(["le", "eq", "ne"]))
                truths.append(
                    new := sketch.truth([(2, a), (-1, b)], relation, sketch.number(-1, 2))
                )
            case 2:
                own = truths[-1:], truths[:1]
                negated = sketch.chance(0.5)
                truths.append(new := sketch.define(lambda r: Clause(*own, r, negated), 0, 1))  # noqa: B023
            case 3:
                operation = str(sketch.rng.choice(["times", "times", "abs", "div", "mod"]))
                new = sketch.define(lambda r: Arithmetic(operation, a, b, r), -(size**2), size**2)  # noqa: B023
            case 4:
                new = sketch.extreme([a, b], int(sketch.rng.choice([-1, 1])))
            case 5:
                new = sketch.element(truths[-1], [a, b])
            case 6:
                new = sketch.lookup(a, sketch.rng.integers(-5, 6, 6), first=-2)
            case _:
                truths.append(new := sketch.define(lambda r: Member(a, [0, 2, 3], r), 0, 1))  # noqa: B023
        terms.append(new)
    for _ in range(sketch.number(0, 2)):
        sketch.side_rule(terms)
    costs = [(sketch.number(-5, 5) * scale + 1, term) for term in terms[-6:]]
    return sketch.minimise(sketch.total(costs), int(sketch.rng.choice([-1, 1])))
