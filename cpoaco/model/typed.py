"""The typed model: numbered variables, constraints with their kinds, and the objective."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from cpoaco.model.builtins import FALSE, TRUE, Constraint, Linear, Point, Relation, Terms, Unknown

# The ends of a variable without bounds. Nothing that MiniZinc takes lies beyond.
UNBOUNDED = 2**63

Values = range | Sequence[int]


@dataclass
class Model:
    lows: list[int] = field(default_factory=lambda: [FALSE, TRUE])
    highs: list[int] = field(default_factory=lambda: [FALSE, TRUE])
    # The sorted values of each variable whose domain has holes.
    sparse: dict[int, Sequence[int]] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)
    # The variable behind each name of the FlatZinc. A Boolean and its integer copy are one.
    numbers: dict[str, int] = field(default_factory=dict)
    constants: dict[int, int] = field(default_factory=lambda: {0: FALSE, 1: TRUE})
    # The variables that the compiler made, and the constraint that it says defines a variable.
    introduced: set[int] = field(default_factory=set)
    definers: dict[int, Constraint] = field(default_factory=dict)
    # Where each constraint comes from, if the FlatZinc tells.
    paths: dict[Constraint, str] = field(default_factory=dict)
    # The variables of each output that has only integers and Booleans.
    printed: dict[str, Terms] = field(default_factory=dict)
    # The cost, which is minimised, is `sign` times the objective.
    objective: int = FALSE
    sign: int = 1
    # The kinds of variable that were left out: "set" and "float".
    left_out: set[str] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.lows)

    def copy(self) -> "Model":
        """One that can get further variables, and other bounds and constraints."""
        return replace(
            self,
            lows=self.lows.copy(),
            highs=self.highs.copy(),
            sparse=self.sparse.copy(),
            constraints=self.constraints.copy(),
            constants=self.constants.copy(),
            introduced=self.introduced.copy(),
            definers=self.definers.copy(),
        )

    def variable(self, values: Values | None = None, introduced: bool = True) -> int:
        """A new one; by default without bounds."""
        return self.variables(1, values, introduced)[0]

    def variables(self, count: int, values: Values | None, introduced: bool) -> list[int]:
        numbers = list(range(len(self), len(self) + count))
        low, high = (-UNBOUNDED, UNBOUNDED) if values is None else (0, 0)
        if values:
            low, high = values[0], values[-1]
        elif values is not None:
            self.constraints.append(Linear([], [], "ne", 0))
        self.lows += [low] * count
        self.highs += [high] * count
        if values and not isinstance(values, range) and len(values) <= high - low:
            self.sparse |= dict.fromkeys(numbers, values)
        if introduced:
            self.introduced.update(numbers)
        return numbers

    def boolean(self) -> int:
        return self.variable(range(2))

    def constant(self, value: int) -> int:
        if value not in self.constants:
            self.constants[value] = self.variable(range(value, value + 1))
        return self.constants[value]

    def fixed(self, term: int) -> bool:
        return self.lows[term] == self.highs[term]

    def is_boolean(self, term: int) -> bool:
        return self.lows[term] == 0 and self.highs[term] == 1

    def size(self, term: int) -> int:
        listed = self.sparse.get(term)
        return len(listed) if listed else self.highs[term] - self.lows[term] + 1

    def values(self, term: int) -> Values:
        return self.sparse.get(term) or range(self.lows[term], self.highs[term] + 1)

    def linear(
        self, pairs: Iterable[tuple[int, int]], relation: Relation, limit: int, result: int = TRUE
    ) -> Linear:
        """From pairs of a factor and a term, among which may be constants and repeats."""
        lows, highs = self.lows, self.highs
        factors: dict[int, int] = {}
        for factor, term in pairs:
            if lows[term] == highs[term]:
                limit -= factor * lows[term]
            else:
                factors[term] = factors.get(term, 0) + factor
        if 0 in factors.values():
            factors = {term: factor for term, factor in factors.items() if factor}
        if result == FALSE and relation == "le":
            return Linear([-f for f in factors.values()], list(factors), "le", -limit - 1)
        if result == FALSE:
            relation, result = "ne" if relation == "eq" else "eq", TRUE
        differ = relation == "ne" and (limit, result) == (0, TRUE)
        if differ and sorted(factors.values()) == [-1, 1] and all(map(self.is_boolean, factors)):
            return Linear([1, 1], list(factors), "eq", 1)
        return Linear(list(factors.values()), list(factors), relation, limit, result)

    @property
    def obstacle(self) -> str | None:
        """What the FlatZinc has that this model does not cover."""
        if self.left_out:
            return f"{min(self.left_out)} variables"
        names = [each.name for each in self.constraints if isinstance(each, Unknown)]
        return f"the constraint {min(names)}" if names else None

    def admits(self, point: Point) -> bool:
        """The plain evaluation of a solution, which rests on no solver."""
        bounds = zip(self.lows, point, self.highs, strict=False)
        return (
            all(low <= value <= high for low, value, high in bounds)
            and all(point[term] in values for term, values in self.sparse.items())
            and all(each.holds(point) for each in self.constraints)
        )
