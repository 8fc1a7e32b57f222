"""Bounds for variables that were declared without any."""

import itertools
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping

from cpoaco.model.builtins import (
    TRUE,
    Arithmetic,
    Constraint,
    Element,
    Extreme,
    Linear,
    Lookup,
    Member,
    Terms,
)
from cpoaco.model.globals import AllDifferent, Circuit, Count, Inverse, Regular, Table
from cpoaco.model.typed import UNBOUNDED, Model

# Either end may be infinite.
Ends = tuple[float, float]
_ANY = -math.inf, math.inf
# Two constraints may push each other's bounds for ever, so each gets this many turns on average.
_TURNS = 30


class Bounds:
    def __init__(self, model: Model) -> None:
        self._model = model
        self.loose = {term for term in range(len(model)) if model.highs[term] == UNBOUNDED}
        self._uses: dict[int, list[Constraint]] = defaultdict(list)
        for each in model.constraints:
            for term in self.loose.intersection(each.scope):
                self._uses[term].append(each)

    def derive(self, below: float = math.inf) -> dict[int, Ends] | None:
        """Bounds on the loose variables in each solution that costs less; None if none can."""
        model, ends = self._model, dict.fromkeys(self.loose, _ANY)
        first = [*itertools.chain(*self._uses.values())]
        pending, waiting = deque(dict.fromkeys(first)), set(first)
        uses = self._uses
        if below < math.inf:
            low, high = self._ends(ends, model.objective)
            limit = math.ceil(below) - 1
            own = (low, min(high, limit)) if model.sign > 0 else (max(low, -limit), high)
            if own[0] > own[1]:
                return None
            ends[model.objective] = own
        for _ in range(_TURNS * len(pending)):
            if not pending:
                break
            waiting.remove(constraint := pending.popleft())
            for term, (low, high) in self._implied(constraint, ends):
                old = ends.get(term)
                if old and (new := (max(old[0], low), min(old[1], high))) != old:
                    if new[0] > new[1]:
                        return None
                    ends[term] = new
                    pending += [each for each in uses[term] if each not in waiting]
                    waiting.update(uses[term])
        return {term: ends[term] for term in self.loose}

    def sufficient(self, ends: Mapping[int, Ends], below: float = math.inf) -> dict[int, Ends]:
        """Finite bounds, where it can give them, that keep some solution if there is any.

        Variables that are only compared, with others or with bounded sums, can move towards 0
        until each gap between neighbours is one that a comparison asks for.
        """
        wide = {term for term, own in ends.items() if math.inf in map(abs, own)}
        sizes = [abs(end) for term in wide for end in ends[term] if abs(end) < math.inf]
        sizes += [abs(below)] * (self._model.objective in wide and below < math.inf)
        gaps = 0.0
        for each in {each for term in wide for each in self._uses[term]}:
            sizes += [self._size(ends, term) for term in each.scope if term not in wide]
            if isinstance(each, Linear):
                pairs = list(zip(each.factors, each.terms, strict=True))
                own = [factor for factor, term in pairs if term in wide]
                rest = sum(abs(f) * self._size(ends, t) for f, t in pairs if t not in wide)
                if len(own) > 2 or (len(own) == 2 and own[0] != -own[1]):
                    return dict(ends)
                sizes.append(gap := (abs(each.limit) + rest) // abs(own[0]) + 1)
                gaps += gap * (len(own) == 2)
            elif not isinstance(each, Extreme | AllDifferent):
                return dict(ends)
            elif isinstance(each, AllDifferent):
                sizes += map(abs, each.exempt)
        far = max(sizes, default=0) + len(wide) + gaps
        narrowed = {term: (max(ends[term][0], -far), min(ends[term][1], far)) for term in wide}
        return {**ends, **narrowed}

    def _size(self, ends: Mapping[int, Ends], term: int) -> float:
        return max(map(abs, self._ends(ends, term)))

    def _ends(self, ends: Mapping[int, Ends], term: int) -> Ends:
        return ends.get(term) or (self._model.lows[term], self._model.highs[term])

    def _implied(self, each: Constraint, ends: Mapping[int, Ends]) -> Iterator[tuple[int, Ends]]:
        def of(term: int) -> Ends:
            return self._ends(ends, term)

        if isinstance(each, Linear) and each.result == TRUE and each.relation != "ne":
            for sign in (1, -1) if each.relation == "eq" else (1,):
                pairs = [(sign * f, t) for f, t in zip(each.factors, each.terms, strict=True)]
                least = [factor * of(term)[factor < 0] for factor, term in pairs]
                endless = least.count(-math.inf)
                spent: float = sum(part for part in least if part > -math.inf)
                room = sign * each.limit - spent
                for (factor, term), own in zip(pairs, least, strict=True):
                    if endless == (own == -math.inf):
                        most = (room + (0 if endless else own)) // abs(factor)
                        yield term, (-math.inf, most) if factor > 0 else (-most, math.inf)
        elif isinstance(each, Extreme) and each.terms:
            pick = max if each.sign > 0 else min
            lows, highs = zip(*map(of, each.terms), strict=True)
            yield each.result, (pick(lows), pick(highs))
            low, high = of(each.result)
            for term in each.terms:
                yield term, (-math.inf, high) if each.sign > 0 else (low, math.inf)
        elif isinstance(each, Element) and each.terms:
            lows, highs = zip(*map(of, each.terms), strict=True)
            yield each.result, (min(lows), max(highs))
            yield each.index, (each.first, each.first + len(each.terms) - 1)
        elif isinstance(each, Lookup) and len(each.table):
            yield each.result, (int(each.table.min()), int(each.table.max()))
            yield each.index, (each.first, each.first + len(each.table) - 1)
        elif isinstance(each, Table) and len(each.rows):
            for term, column in zip(each.terms, each.rows.T, strict=True):
                yield term, (int(column.min()), int(column.max()))
        elif isinstance(each, Member) and each.result == TRUE and each.values:
            yield each.term, (each.values[0], each.values[-1])
        elif isinstance(each, Regular):
            yield from _indices(each.terms, 1, each.moves.shape[1])
        elif isinstance(each, Circuit):
            yield from _indices(each.successors, each.first, len(each.successors))
        elif isinstance(each, Inverse):
            yield from _indices(each.forward, each.backward_first, len(each.backward))
            yield from _indices(each.backward, each.forward_first, len(each.forward))
        elif isinstance(each, Count):
            yield each.result, (-(total := sum(map(abs, each.weights))), total)
        elif isinstance(each, Arithmetic):
            left, right, result = (self._size(ends, term) for term in each.scope)
            if each.operation == "times":
                corners = [a and b and a * b for a in of(each.left) for b in of(each.right)]
                yield each.result, (min(corners), max(corners))
                for term, other in ((each.left, each.right), (each.right, each.left)):
                    if term == other or not of(other)[0] <= 0 <= of(other)[1]:
                        yield term, (-result, result)
            elif each.operation == "abs":
                yield from ((each.result, (0, left)), (each.left, (-result, result)))
            else:
                most = left if each.operation == "div" else min(left, right)
                yield each.result, (-most if min(*of(each.left), *of(each.right)) < 0 else 0, most)


def _indices(terms: Terms, first: int, count: int) -> Iterator[tuple[int, Ends]]:
    return ((term, (first, first + count - 1)) for term in terms)
