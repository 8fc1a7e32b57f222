"""Lookups by what indexes them, and those that are inverses of each other."""

from collections import defaultdict
from typing import NamedTuple

from cpoaco.local.plan.plan import Plan
from cpoaco.model.builtins import Element, Linear
from cpoaco.model.globals import Inverse


class Indexed(NamedTuple):
    """The variable's value v names the entry `stride * v + shift`, counting from 0."""

    element: Element
    stride: int
    shift: int

    @property
    def array(self) -> tuple[int, ...]:
        """It is the same for the lookups that name the same entries by the same values."""
        terms = self.element.terms
        return terms[0], terms[-1], len(terms), self.stride, self.shift

    def entries(self) -> dict[int, int]:
        """By the variable's value."""
        terms, stride = self.element.terms, self.stride
        least, offset = divmod(-self.shift + stride - 1, stride)
        return dict(enumerate(terms[stride - 1 - offset :: stride], least))


def lookups_by_variable(plan: Plan) -> dict[int, list[Indexed]]:
    if not (elements := list(plan.of_kind(Element))):
        return {}
    definers = {term: each for term, each in plan.results().items() if term not in plan.members}
    guarded, found = _guarded_indices(plan), defaultdict(list)
    for each in plan.deadline.watching(elements):
        factors, constant = plan.affine([(1, guarded.get(each.index, each.index))], definers)
        if len(factors) == 1:
            for term, stride in factors.items():
                if stride > 0:
                    found[term].append(Indexed(each, stride, constant - each.first))
    return found


def _guarded_indices(plan: Plan) -> dict[int, int]:
    """For an index that may lie outside its array, MiniZinc adds one that equals it if inside."""
    model, found = plan.model, {}
    for each in plan.of_kind(Linear):
        if each.relation == "eq" and each.compares:
            for guard, index in (each.terms, each.terms[::-1]):
                if guard in model.introduced and guard not in model.definers:
                    found[guard] = index
    return found


def state_inverses(plan: Plan) -> None:
    """`previous[next[i]] = i` for each i is `inverse`."""
    model, stated = plan.model, set[frozenset[tuple[int, ...]]]()
    families: dict[tuple[int, ...], list[tuple[int, Indexed]]] = defaultdict(list)
    for term, lookups in lookups_by_variable(plan).items():
        for each in lookups:
            if model.fixed(each.element.result):
                families[each.array].append((term, each))
    for family in families.values():
        entries = family[0][1].entries()
        others = {model.lows[t]: model.constant(v) for v, t in entries.items() if model.fixed(t)}
        others |= {model.lows[each.element.result]: term for term, each in family}
        first = min(others)
        distinct = len({each.element.result for _, each in family}) == len(family)
        if distinct and len(others) == len(entries) == max(others) - first + 1 > 2:
            terms = [others[value] for value in sorted(others)]
            # An array that is its own inverse pairs things off, and is no permutation to search.
            if terms == [*entries.values()]:
                continue
            plan.remove(each.element for _, each in family)
            if (sides := frozenset((tuple(terms), tuple(entries.values())))) not in stated:
                stated.add(sides)
                model.constraints.append(Inverse(terms, first, [*entries.values()], min(entries)))
