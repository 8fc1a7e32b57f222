"""The typed model together with its floats, as they are written: nothing is rounded.

A float has a number like any variable. A float that is only the cast of an integer is that integer.
A float either *follows* from other variables, as `cost = 2.5 * count` does, or has to be *decided*.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from cpoaco.model.builtins import TRUE, Clause, Linear
from cpoaco.model.flat import FlatModel
from cpoaco.model.formulas import Comparison, Formula, OnFloats, Range, Values
from cpoaco.model.syntax import integer
from cpoaco.model.tolerances import FLOAT_PRECISION, FLOAT_STEP, unit_of
from cpoaco.model.typed import UNBOUNDED, Model

# Conditions are nested no deeper than this in a model that somebody has written.
_DEEPEST_LOGIC = 20


@dataclass
class MixedModel:
    # It numbers the floats too, but has only the constraints on integers.
    integers: Model
    # The declared range of each float. The ends of a constant are equal.
    floats: dict[int, Range] = field(default_factory=dict)
    constraints: list[OnFloats] = field(default_factory=list)
    # The floats that the compiler says are defined.
    defined: set[int] = field(default_factory=set)

    def range(self, term: int) -> Range:
        if term in self.floats:
            return self.floats[term]
        low, high = self.integers.lows[term], self.integers.highs[term]
        return -math.inf if low == -UNBOUNDED else low, math.inf if high == UNBOUNDED else high

    def fixed(self, term: int) -> bool:
        low, high = self.range(term)
        return low == high

    @cached_property
    def definitions(self) -> dict[int, OnFloats]:
        """The constraint that computes a float, for those that have one. Inputs come first."""
        unknown = {term for term in self.floats if not self.fixed(term)}
        uses = defaultdict(list)
        missing: dict[OnFloats, set[int]] = {}
        for constraint in self.constraints:
            if isinstance(constraint, Formula) or constraint.is_equation:
                missing[constraint] = unknown.intersection(constraint.inputs)
                for term in missing[constraint]:
                    uses[term].append(constraint)
        found: dict[int, OnFloats] = {}
        pending = list(missing)

        def learn(term: int) -> None:
            unknown.discard(term)
            for constraint in uses[term]:
                missing[constraint].discard(term)
                pending.append(constraint)

        def follow() -> None:
            while pending:
                constraint = pending.pop()
                lacking = missing[constraint]
                if isinstance(constraint, Formula):
                    term, is_ready = constraint.result, not lacking
                else:
                    term, is_ready = next(iter(lacking), TRUE), len(lacking) == 1
                if is_ready and term in unknown:
                    found[term] = constraint
                    learn(term)

        # First all that follows from the integers, and then what follows from decided floats.
        to_decide = unknown - self.defined - {self.integers.objective}
        follow()
        for term in to_decide:
            learn(term)
        follow()
        return found

    @cached_property
    def decided(self) -> set[int]:
        """The floats that do not follow from other variables."""
        return {term for term in self.floats if not self.fixed(term)} - self.definitions.keys()

    @property
    def balances_amounts(self) -> bool:
        """Whether a constraint weighs three decided floats against each other, as flows do.

        Times are mostly compared in pairs, and so follow from an order.
        """
        sums = set(self.definitions.values())
        return any(
            len(self.decided.intersection(constraint.inputs)) > 2
            for constraint in self.constraints
            if constraint not in sums and isinstance(constraint, Comparison)
        )

    def complete(self, values: list[float]) -> bool:
        """Compute the floats, and correct the Booleans that tell whether something holds.

        A solver may leave such a Boolean false where nothing needs it true. Returns whether the
        values are then a solution.
        """
        tests = [
            definer
            for term, definer in self.integers.definers.items()
            if isinstance(definer, Clause | Linear) and definer.result == term
        ]
        comparisons = [rule for rule in self.constraints if isinstance(rule, Comparison)]
        for _ in range(_DEEPEST_LOGIC):
            if not self.compute_floats(values):
                return False
            wrong = {test.result for test in tests if not test.holds(values)}  # type: ignore[arg-type]
            wrong |= {test.result for test in comparisons if not self.holds(test, values)}
            wrong = {term for term in wrong if not self.fixed(term)}
            if not wrong:
                return self.admits(values)
            for term in wrong:
                values[term] = 1 - values[term]
        return False

    def compute_floats(self, values: list[float]) -> bool:
        """Fill in those that have a definition. Returns whether none is undefined."""
        for term, definition in self.definitions.items():
            if isinstance(definition, Comparison):
                values[term] = definition.solved_for(term, values)
            elif (value := definition.value(values)) is None:
                return False
            else:
                values[term] = value
        return True

    def holds(self, constraint: OnFloats, values: Values, tolerance: float = FLOAT_STEP) -> bool:
        """By default to within a step, so that a limit on the objective keeps its meaning."""
        if isinstance(constraint, Formula):
            size = self._size(constraint.result)
        else:
            sizes = (abs(factor) * self._size(term) for factor, term in constraint.pairs)
            size = max(sizes, default=0)
        return constraint.holds(values, tolerance * unit_of(size))

    def admits(self, values: Sequence[float]) -> bool:
        """The plain evaluation of a solution, which rests on no solver."""
        point = [0 if term in self.floats else int(value) for term, value in enumerate(values)]
        return self.integers.admits(point) and self.admits_floats(values, FLOAT_STEP)

    def admits_floats(self, values: Sequence[float], tolerance: float) -> bool:
        for term, (low, high) in self.floats.items():
            room = tolerance * unit_of(self._size(term)) + FLOAT_PRECISION * abs(values[term])
            if not low - room <= values[term] <= high + room:
                return False
        return all(self.holds(constraint, values, tolerance) for constraint in self.constraints)

    def _size(self, term: int) -> float:
        return max(map(abs, self.range(term)))

    def shown(self, flat: FlatModel, texts: Sequence[str], values: Sequence[float]) -> list[float]:
        """The values of names and literals of the FlatZinc, for printing."""
        shown: list[float] = []
        for text in texts:
            if variable := flat.variables.get(text):
                value = values[self.integers.numbers[text]]
                shown.append(without_noise(value) if variable.kind == "float" else value)
            else:
                shown.append(float(text) if (whole := integer(text)) is None else whole)
        return shown

    def cost(self, values: Sequence[float]) -> float:
        objective = values[self.integers.objective]
        if self.integers.objective in self.floats:
            objective = without_noise(objective)
        return float(self.integers.sign * objective)


def without_noise(value: float) -> float:
    """The last digits of a computed float are noise, and so is the sign of 0."""
    return float(f"{value:.15g}") + 0.0
