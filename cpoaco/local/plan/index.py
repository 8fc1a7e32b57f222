"""A plan's constraints by kind, and by the variable that they compute.

Most steps of a plan look these up and change nothing, so they are kept while the model is the same.
Comparing the model with a copy takes a fiftieth of the time of going through it. That rests on
a rule: a step replaces a constraint, and never changes one in place.
"""

from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any, TypeVar, cast

from cpoaco.model.builtins import Clause, Constraint, Function, Linear, is_plain_clause
from cpoaco.model.definitions import is_equation
from cpoaco.model.typed import Model

K = TypeVar("K", bound=Constraint)


class Index:
    def __init__(self) -> None:
        self._constraints: list[Constraint] = []
        self._kinds: set[type] = set()
        self._lists: dict[object, Any] = {}
        # A copy of what else the results depend on.
        self._results_made_from: tuple[object, ...] = ()
        self._results: dict[int, Function] = {}

    def of_kind(self, model: Model, kind: type[K]) -> Sequence[K]:
        self._update(model)
        if kind not in self._lists:
            occurs = any(issubclass(own, kind) for own in self._kinds)
            listed = self._constraints if occurs else []
            self._lists[kind] = [own for own in listed if isinstance(own, kind)]
        return self._lists[kind]

    def equations(self, model: Model) -> Sequence[Linear]:
        return self._selected(self.of_kind(model, Linear), is_equation)

    def plain_clauses(self, model: Model) -> Sequence[Clause]:
        return self._selected(self.of_kind(model, Clause), is_plain_clause)

    def results(self, model: Model, claimed: Set[int]) -> Mapping[int, Function]:
        self._update(model)
        if self._results_made_from != (model.lows, model.highs, model.definers, claimed):
            self._results_made_from = (
                model.lows.copy(),
                model.highs.copy(),
                model.definers.copy(),
                {*claimed},
            )
            self._results = self._find_results(model, claimed)
        return self._results

    def _find_results(self, model: Model, claimed: Set[int]) -> dict[int, Function]:
        found, lows, highs = dict[int, Function](), model.lows, model.highs
        for own in self._constraints:
            if isinstance(own, Function) and lows[own.result] != highs[own.result]:
                found.setdefault(own.result, own)
        for term, own in model.definers.items():
            if term not in found and term not in claimed and is_equation(own):
                found[term] = cast(Linear, own)
        return found

    def _selected(self, constraints: Sequence[K], test: Callable[[K], bool]) -> Sequence[K]:
        if test not in self._lists:
            self._lists[test] = list(filter(test, constraints))
        return self._lists[test]

    def _update(self, model: Model) -> None:
        if self._constraints != model.constraints:
            self._kinds = set(map(type, model.constraints))
            self._lists, self._results_made_from = {}, ()
            self._constraints = model.constraints.copy()
