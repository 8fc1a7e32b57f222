"""Whether a higher or a lower value of a variable may help."""

from collections import defaultdict

from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import Arithmetic, Clause, Element, Extreme, Function, Linear, Sum, Terms
from cpoaco.model.floats import Real

LOWER, HIGHER = -1, 1


class Polarities:
    """If a lower `z` helps and `z = x - y`, then so may a lower `x` and a higher `y`."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._directions: dict[int, set[int]] = defaultdict(set)
        self._arrays: set[tuple[int, int]] = set()
        self._either_way: set[int] = set()
        self.add(plan.model.objective, -plan.model.sign)

    def may_help(self, term: int, direction: int) -> bool:
        return direction in self._directions.get(term, ())

    def add(self, term: int, *directions: int) -> None:
        if self._directions[term].issuperset(directions):
            return
        pending = [(term, direction) for direction in directions]
        while pending:
            term, direction = pending.pop()
            if direction not in self._directions[term]:
                self._directions[term].add(direction)
                if function := self._plan.functions.get(term):
                    pending += self._passed_on(function, direction)

    def add_either_way(self, terms: Terms) -> None:
        for term in terms:
            if term not in self._either_way:
                self._either_way.add(term)
                self.add(term, LOWER, HIGHER)

    def _passed_on(self, function: Function, direction: int) -> list[tuple[int, int]]:
        if isinstance(function, Sum) or (
            isinstance(function, Linear) and function.relation == "le"
        ):
            direction *= 1 if isinstance(function, Sum) else -1
            return [(t, direction if f > 0 else -direction) for f, t in pairs_of(function)]
        if isinstance(function, Clause):
            direction *= -1 if function.negated else 1
            signs = (function.positive, direction), (function.negative, -direction)
            return [(term, sign) for terms, sign in signs for term in terms]
        if isinstance(function, Element):
            # Many lookups share one array.
            fresh = (key := (id(function.terms), direction)) not in self._arrays
            self._arrays.add(key)
            entries = [(term, direction) for term in function.terms] if fresh else []
            return [(function.index, LOWER), (function.index, HIGHER), *entries]
        lows = self._plan.model.lows
        product = isinstance(function, Arithmetic | Real) and function.operation == "times"
        if isinstance(function, Extreme) or (
            product and min(lows[t] for t in function.inputs) >= 0
        ):
            return [(term, direction) for term in function.inputs]
        if isinstance(function, Arithmetic) and function.operation == "div":  # noqa: SIM102
            if self._plan.model.fixed(function.right) and lows[function.right] > 0:
                return [(function.left, direction)]
        return [(term, either) for term in function.inputs for either in (LOWER, HIGHER)]
