"""Which variables follow from which. `defines_var` is incomplete, so equations count too."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping

from cpoaco.model.builtins import TRUE, Constraint, Function, Linear, Terms
from cpoaco.model.families import members_of
from cpoaco.model.typed import Model


def is_equation(constraint: Constraint) -> bool:
    if not isinstance(constraint, Linear):
        return False
    return constraint.relation == "eq" and constraint.result == TRUE


class Definitions:
    """Tell it variables that are known, and it defines all that follow from them."""

    def __init__(
        self,
        model: Model,
        constraints: Iterable[Constraint],
        needs: Callable[[Function], Terms] = lambda function: function.inputs,
        may_define: Callable[[Function, int], bool] = lambda function, term: True,
    ) -> None:
        # Each comes after those that it needs.
        self.functions: dict[int, Function] = {}
        # The constraints that became definitions.
        self.used: set[Constraint] = set()
        self.known = [low == high for low, high in zip(model.lows, model.highs, strict=True)]
        self._may_define = may_define
        self._waiting: dict[int, list[Function]] = defaultdict(list)
        self._missing: dict[Function, int] = {}
        self._ready: list[Function] = []
        for each in members_of(constraints, lambda own: own.members() if own.is_reified else ()):
            if isinstance(each, Function) and (not self.known[each.result] or is_equation(each)):
                unknown = {term for term in needs(each) if not self.known[term]}
                # An equation yields its last unknown.
                self._missing[each] = missing = len(unknown) - self.known[each.result]
                for term in unknown:
                    self._waiting[term].append(each)
                if not missing:
                    self._ready.append(each)

    def know(self, terms: Iterable[int]) -> None:
        for term in terms:
            self._learn(term)
        while self._ready:
            function = source = self._ready.pop()
            if isinstance(source, Linear) and source.result == TRUE:
                pairs = zip(source.factors, source.terms, strict=True)
                last = [term for factor, term in pairs if abs(factor) == 1 and not self.known[term]]
                function = source.solved_for(last[0]) if last else source
            if not self.known[function.result] and self._may_define(source, function.result):
                self.functions[function.result] = function
                self.used.add(source)
                self._learn(function.result)

    def _learn(self, term: int) -> None:
        self.known[term] = True
        for each in self._waiting.pop(term, ()):
            self._missing[each] -= 1
            if not self._missing[each]:
                self._ready.append(each)


def completed(model: Model, given: Mapping[int, int]) -> tuple[list[int] | None, bool]:
    """The point that follows from the values, or None if part of it is undefined.

    Also whether they settle every variable. Any other is at its lowest value.
    """
    definitions, point = Definitions(model, model.constraints), model.lows.copy()
    definitions.know(given)
    for term, value in given.items():
        point[term] = value
    for term, function in definitions.functions.items():
        if (found := function.value(point)) is None:
            return None, True
        point[term] = found
    return point, all(definitions.known)


def verdict_on(model: Model, given: Mapping[int, int]) -> tuple[bool | None, int]:
    """Whether the values are part of a solution, and its objective. None if they leave it open."""
    point, is_whole = completed(model, given)
    if point is None:
        return False, 0
    return model.admits(point) if is_whole else None, point[model.objective]
