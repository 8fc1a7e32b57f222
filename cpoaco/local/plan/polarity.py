"""Whether a higher or a lower value of a variable may help."""

from itertools import filterfalse

from cpoaco.local.plan.plan import Plan, pairs_of
from cpoaco.model.builtins import Arithmetic, Clause, Element, Extreme, Function, Linear, Sum, Terms
from cpoaco.model.floats import Real

LOWER, HIGHER = -1, 1


class Polarities:
    """If a lower `z` helps and `z = x - y`, then so may a lower `x` and a higher `y`."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        # For each direction, the variables that may help by going that way.
        self._helping = {LOWER: set[int](), HIGHER: set[int]()}
        self._arrays: set[tuple[int, int]] = set()
        self.add([plan.model.objective], -plan.model.sign)

    def may_help(self, term: int, direction: int) -> bool:
        return term in self._helping[direction]

    def add(self, terms: Terms, direction: int) -> None:
        functions, pending = self._plan.functions, [(terms, direction)]
        while pending:
            terms, direction = pending.pop()
            helping = self._helping[direction]
            for term in filterfalse(helping.__contains__, terms):
                helping.add(term)
                if function := functions.get(term):
                    pending += self._passed_on(function, direction)

    def add_either_way(self, terms: Terms) -> None:
        for direction in (LOWER, HIGHER):
            self.add(terms, direction)

    def _passed_on(self, function: Function, direction: int) -> list[tuple[Terms, int]]:
        if isinstance(function, Sum) or (
            isinstance(function, Linear) and function.relation == "le"
        ):
            direction *= 1 if isinstance(function, Sum) else -1
            pairs = pairs_of(function)
            raising, lowering = [t for f, t in pairs if f > 0], [t for f, t in pairs if f <= 0]
            return [(raising, direction), (lowering, -direction)]
        if isinstance(function, Clause):
            direction *= -1 if function.negated else 1
            return [(function.positive, direction), (function.negative, -direction)]
        if isinstance(function, Element):
            # Many lookups share one array.
            fresh = (key := (id(function.terms), direction)) not in self._arrays
            self._arrays.add(key)
            index, entries = [function.index], function.terms if fresh else []
            return [(index, LOWER), (index, HIGHER), (entries, direction)]
        lows = self._plan.model.lows
        product = isinstance(function, Arithmetic | Real) and function.operation == "times"
        if isinstance(function, Extreme) or (
            product and min(lows[t] for t in function.inputs) >= 0
        ):
            return [(function.inputs, direction)]
        if isinstance(function, Arithmetic) and function.operation == "div":  # noqa: SIM102
            if self._plan.model.fixed(function.right) and lows[function.right] > 0:
                return [([function.left], direction)]
        return [(function.inputs, LOWER), (function.inputs, HIGHER)]
