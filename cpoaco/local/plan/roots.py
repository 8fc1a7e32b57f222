"""The decisions that each variable is computed from, where those are few."""

from collections.abc import Iterable

from cpoaco.local.plan.plan import Plan

_MOST_ROOTS = 4
_NONE = frozenset[int]()


class Roots:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._found: dict[int, frozenset[int] | None] = {}

    def of(self, term: int) -> frozenset[int] | None:
        """None if they are many, or if the definitions go in a circle."""
        found, functions, pending = self._found, self._plan.functions, [(term, False)]
        while pending:
            own, inputs_done = pending.pop()
            if inputs_done:
                found[own] = _union(found[source] for source in functions[own].inputs)
            elif own in functions and own not in found:
                found[own] = None
                pending.append((own, True))
                pending += [(source, False) for source in functions[own].inputs]
            elif own not in found:
                found[own] = _NONE if self._plan.model.fixed(own) else frozenset([own])
        return found[term]

    def of_all(self, terms: Iterable[int]) -> frozenset[int] | None:
        return _union(map(self.of, terms))


def _union(parts: Iterable[frozenset[int] | None]) -> frozenset[int] | None:
    roots = _NONE
    for part in parts:
        if part is None or len(roots := roots | part) > _MOST_ROOTS:
            return None
    return roots
