"""A model as a mixed-integer program: logic, lookups and globals become rows and 0/1 columns.

A definition gets only the direction that matters. If `late = max(0.0, end - due)` is only ever
wanted small, then `late >= 0` and `late >= end - due` are enough, and need no 0/1 column. So HiGHS
may overstate `late`, and `values` computes it anew.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from cpoaco.clock import Deadline
from cpoaco.model.builtins import FALSE, TRUE, Clause, Constraint, Function, Member, Parity
from cpoaco.model.flat import FlatModel
from cpoaco.model.formulas import OPPOSITE, Comparison, Formula
from cpoaco.model.intervals import Intervals, formula_range, is_finite, sum_range
from cpoaco.model.mixed_reader import read_mixed
from cpoaco.model.tolerances import FLOAT_PRECISION, unit_of
from cpoaco.solvers.highs.cases import Cases
from cpoaco.solvers.highs.charges import tie_to_charges
from cpoaco.solvers.highs.globals import GLOBALS
from cpoaco.solvers.highs.matrix import Literal, Matrix, NotLinear, Pairs, Unbounded

Definition = Comparison | Formula | Clause
# With 1, a result may not be above its true value; with -1, not below.
Signs = Sequence[int]
_BOTH = (1, -1)


class Linearisation:
    def __init__(self, flat: FlatModel, most_entries: float, deadline: Deadline) -> None:
        """Raises `NotLinear`."""
        self.mixed = mixed = read_mixed(flat, deadline)
        if obstacle := mixed.integers.obstacle:
            raise NotLinear(obstacle)
        intervals = Intervals(mixed, deadline)
        self.matrix = matrix = Matrix(intervals.ranges, mixed.floats, most_entries)
        self._definitions = self._ordered_definitions(intervals.constraints)
        self._cases = Cases(mixed, matrix, self._definitions)
        # How often each integer is compared with a number for equality.
        self._tests = Counter(
            own.terms[0]
            for own in intervals.constraints
            if isinstance(own, Comparison) and len(own.terms) == 1 and own.relation in ("eq", "ne")
        )
        matrix.pulled[-mixed.integers.sign].add(mixed.integers.objective)
        defining = set(self._definitions.values())
        try:
            for term in mixed.integers.sparse:
                self._cases.keep_to_domain(term)
            for constraint in deadline.watching(intervals.constraints):
                if constraint not in defining:
                    self._add(constraint, _BOTH)
            # All uses of a variable come before its definition, so it is known what they want.
            for term, definition in deadline.watching(reversed(self._definitions.items())):
                self._define(term, definition)
        except Unbounded as loose:
            cause = intervals.culprit(flat, [loose.column])
            raise NotLinear(f"a condition in which {cause}") from None
        tie_to_charges(matrix, deadline)

    def is_defined(self, term: int | None) -> bool:
        """Whether `values` computes it, whatever its column says."""
        return term in self._definitions

    def values(self, columns: Sequence[float]) -> list[float] | None:
        """The solution that the columns stand for; None unless it passes the plain evaluation."""
        mixed, values = self.mixed, list(columns[: len(self.mixed.integers)])
        for term, (low, high) in mixed.floats.items():
            # What HiGHS computes is off in the last digits, and in the first where 0 is meant.
            size = unit_of(max(map(abs, self.matrix.ranges[term])))
            value = float(f"{values[term]:.13g}")
            values[term] = min(high, max(low, value if abs(value) > 1e-11 * size else 0.0))
        values = [v if term in mixed.floats else round(v) for term, v in enumerate(values)]
        for term, definition in self._definitions.items():
            if isinstance(definition, Comparison) and definition.result == term:
                if not mixed.holds(definition, values):
                    values[term] = 1 - values[term]
            elif (computed := self._cases.evaluate(term, definition, values)) is None:
                return None
            else:
                values[term] = computed
        return values if mixed.admits(values) else None

    def _ordered_definitions(
        self, constraints: Sequence[Definition | Constraint]
    ) -> dict[int, Definition]:
        """Each comes after those of its inputs. One that is part of a cycle counts as a rule."""
        mixed, found = self.mixed, dict[int, Definition](self.mixed.definitions)
        restated = dict(zip(mixed.integers.constraints, constraints, strict=False))
        for term, definer in mixed.integers.definers.items():
            own = restated.get(definer)
            if isinstance(own, Comparison) and own.is_equation:
                if term in own.terms and abs(own.factor_of(term)) == 1:
                    found[term] = own
            elif isinstance(own, Definition) and own.result == term and term not in own.inputs:
                found[term] = own
        for own in mixed.constraints:
            if isinstance(own, Comparison) and own.result not in own.terms:
                found.setdefault(own.result, own)
        ranges = self.matrix.ranges
        found = {term: own for term, own in found.items() if ranges[term][0] < ranges[term][1]}
        # A topological sort, which never reaches the members of a cycle.
        waiting, users = {}, defaultdict(list)
        for term, own in found.items():
            waiting[term] = len(inputs := (found.keys() & own.inputs) - {term})
            for other in inputs:
                users[other].append(term)
        order = [term for term, count in waiting.items() if not count]
        for term in order:
            for user in users[term]:
                waiting[user] -= 1
                if not waiting[user]:
                    order.append(user)
        return {term: found[term] for term in order}

    def _define(self, term: int, definition: Definition) -> None:
        matrix = self.matrix
        low, high = matrix.ranges[term]
        least, most = 0.0, 1.0
        if isinstance(definition, Formula):
            least, most = formula_range(definition, matrix.ranges)
        elif isinstance(definition, Comparison) and definition.is_equation:
            least, most = sum_range(definition.rearranged_for(term), matrix.ranges)
        # The variable's own bounds pull at it too, unless its inputs keep it within them.
        noise = FLOAT_PRECISION * max(abs(low), abs(high)) if is_finite((low, high)) else 0
        signs = []
        if term in matrix.pulled[1] or least < low - noise:
            signs.append(1)
        if term in matrix.pulled[-1] or most > high + noise:
            signs.append(-1)
        if isinstance(definition, Comparison) and definition.is_equation:
            if definition.factor_of(term) < 0:
                signs = [-sign for sign in signs]
            matrix.equation(definition.pairs, definition.limit, signs)
        else:
            self._add(definition, signs)

    def _add(self, constraint: Definition | Constraint, signs: Signs) -> None:
        if isinstance(constraint, Comparison):
            self._comparison(constraint, signs)
        elif isinstance(constraint, Clause):
            self._clause(constraint, signs)
        elif isinstance(constraint, Formula):
            self._formula(constraint, signs)
        elif isinstance(constraint, Member):
            self._member(constraint)
        elif isinstance(constraint, Parity):
            pairs = [(1, term) for term in constraint.terms]
            halves = self.matrix.column(0, len(pairs) // 2)
            self.matrix.equation([*pairs, (-2, halves), (-1, constraint.result)], 0)
        elif rule := GLOBALS.get(type(constraint)):
            rule(self.matrix, self._cases, constraint)
        else:
            raise NotLinear(f"the global {type(constraint).__name__}")

    def _comparison(self, comparison: Comparison, signs: Signs) -> None:
        pairs, limit, relation = comparison.pairs, comparison.limit, comparison.relation
        if comparison.is_equation:
            self.matrix.equation(pairs, limit)
            return
        if len(pairs) == 1 and relation in ("eq", "ne") and self._is_named(pairs[0][1]):
            self._test(comparison)
            return
        if 1 in signs:
            self._compare(pairs, relation, limit, (comparison.result, 1))
        if -1 in signs:
            self._compare(_negated(pairs), OPPOSITE[relation], -limit, (comparison.result, 0))

    def _is_named(self, term: int) -> bool:
        """Whether the model asks about most of an integer's values one by one."""
        low, high = self.matrix.ranges[term]
        is_whole = term not in self.mixed.floats and self._cases.base([term]) is not None
        return is_whole and high - low < 2 * self._tests[term]

    def _test(self, test: Comparison) -> None:
        """`x = 3` is the column of that value, and `x != 3` is its opposite."""
        wanted = test.limit / test.factors[0]
        is_whole = abs(wanted - round(wanted)) <= FLOAT_PRECISION * abs(wanted)
        column = self._cases.of(test.terms[0]).get(round(wanted), FALSE) if is_whole else FALSE
        if test.relation == "eq":
            self.matrix.equation([(1, test.result), (-1, column)], 0)
        else:
            self.matrix.equation([(1, test.result), (1, column)], 1)

    def _compare(self, pairs: Pairs, relation: str, limit: float, only_if: Literal) -> None:
        matrix = self.matrix
        if only_if[1] not in matrix.ranges[only_if[0]]:
            return
        if relation != "ne":
            matrix.at_most(pairs, limit, only_if, strictly=relation == "lt")
            if relation == "eq":
                matrix.at_most(_negated(pairs), -limit, only_if)
            return
        least, most = sum_range(pairs, matrix.ranges)
        if least >= limit:
            matrix.at_most(_negated(pairs), -limit, only_if, strictly=True)
        elif most <= limit:
            matrix.at_most(pairs, limit, only_if, strictly=True)
        else:
            below, above = matrix.column(), matrix.column()
            matrix.clause([(only_if[0], 1 - only_if[1]), (below, 1), (above, 1)])
            matrix.at_most(pairs, limit, (below, 1), strictly=True)
            matrix.at_most(_negated(pairs), -limit, (above, 1), strictly=True)

    def _clause(self, clause: Clause, signs: Signs) -> None:
        literals = [(term, 1) for term in clause.positive] + [(term, 0) for term in clause.negative]
        # The value of the result when some literal is true.
        some = int(not clause.negated)
        if (1 if some else -1) in signs:
            self.matrix.clause([*literals, (clause.result, 1 - some)])
        if (-1 if some else 1) in signs:
            for term, value in literals:
                self.matrix.clause([(term, 1 - value), (clause.result, some)])

    def _member(self, member: Member) -> None:
        values, term, result = member.values, member.term, member.result
        if not (isinstance(values, range) and values):
            self._tabulate(member)
            return
        matrix, below, above = self.matrix, self.matrix.column(), self.matrix.column()
        matrix.equation([(1, below), (1, result), (1, above)], 1)
        matrix.at_most([(1, term)], values[0] - 1, (below, 1))
        matrix.at_most([(-1, term)], -values[-1] - 1, (above, 1))
        matrix.at_most([(-1, term)], -values[0], (result, 1))
        matrix.at_most([(1, term)], values[-1], (result, 1))

    def _formula(self, formula: Formula, signs: Signs) -> None:
        operation, inputs, result = formula.operation, formula.inputs, formula.result
        if operation in ("max", "min"):
            sign = 1 if operation == "max" else -1
            self._extreme(sign, [(1, term) for term in inputs], result, signs)
        elif operation == "abs":
            self._extreme(1, [(1, inputs[0]), (-1, inputs[0])], result, signs)
        elif operation == "element" and self._cases.base(inputs) is None:
            for value, column in self._cases.of(inputs[0]).items():
                if 0 <= (at := int(value) - formula.first) < len(inputs) - 1:
                    self._equal(result, (1, inputs[at + 1]), (column, 1), signs)
                else:
                    self.matrix.clause([(column, 0)])
        elif self._cases.base(inputs) is not None:
            self._tabulate(formula)
        elif operation in ("times", "div"):
            self._product(formula)
        elif operation in ("quotient", "mod"):
            self._division(formula)
        else:
            raise NotLinear(f"{operation} of a variable with many values")

    def _equal(self, result: int, other: tuple[float, int], only_if: Literal, signs: Signs) -> None:
        for sign in signs:
            self.matrix.at_most([(sign, result), (-sign * other[0], other[1])], 0, only_if)

    def _extreme(self, sign: int, parts: Pairs, result: int, signs: Signs) -> None:
        if list(signs) == [-sign] and self._kink(sign, parts, result):
            return
        if -sign in signs:
            for part in parts:
                self._equal(result, part, (TRUE, 1), [-sign])
        if sign in signs:
            chosen = [self.matrix.column() for _ in parts]
            self.matrix.equation([(1, column) for column in chosen], 1)
            for part, column in zip(parts, chosen, strict=True):
                self._equal(result, part, (column, 1), [sign])

    def _kink(self, sign: int, parts: Pairs, result: int) -> bool:
        """For the likes of `max(stock, -4.0 * stock)`. Returns whether the parts are of that form.

        The stock becomes what is held less what is late. HiGHS finds far better cuts on those two.
        """
        multiples = [self._as_multiple(*part) for part in parts]
        terms = {term for slope, term in multiples if slope}
        if len(terms) != 1 or (term := min(terms)) not in self.mixed.floats:
            return False
        low, high = self.matrix.ranges[term]
        if not low < 0 < high:
            return False
        above, below = self.matrix.split(term)
        slopes = [sign * slope for slope, _ in multiples]
        self.matrix.at_most([(max(slopes), above), (-min(slopes), below), (-sign, result)], 0)
        return True

    def _as_multiple(self, factor: float, term: int) -> tuple[float, int]:
        """`factor * term` by the variable that the term is a multiple of, if there is one."""
        if self.matrix.ranges[term] == (0, 0):
            return 0, term
        equation = self._definitions.get(term)
        if isinstance(equation, Comparison) and equation.is_equation:
            *others, (constant, _) = equation.rearranged_for(term)
            if len(others) == 1 and not constant:
                weight, other = others[0]
                return factor * weight, other
        return factor, term

    def _product(self, formula: Formula) -> None:
        """One factor, or the divisor, has few values. For each of those the formula is linear."""
        matrix, divides = self.matrix, formula.operation == "div"
        amount, factor = formula.inputs
        if not divides and self._cases.count(amount) < self._cases.count(factor):
            amount, factor = factor, amount
        if self._cases.base([factor]) is None:
            kind = "division by a variable" if divides else "product of variables"
            raise NotLinear(f"a {kind} with many values")
        cases, (low, high) = self._cases.of(factor), matrix.ranges[amount]
        # The amount is split into a share for each case, and all shares but one are 0. That is the
        # tightest linear form of a choice (Balas, 1985).
        shares = [matrix.column(min(low, 0), max(high, 0), continuous=True) for _ in cases]
        if len(cases) > 1 and not is_finite((low, high)):
            raise Unbounded(amount)
        if len(cases) > 1:
            for share, column in zip(shares, cases.values(), strict=True):
                matrix.at_most([(1, share), (-high, column)], 0)
                matrix.at_most([(-1, share), (low, column)], 0)
        matrix.equation([*((1, share) for share in shares), (-1, amount)], 0)
        if divides and 0 in cases:
            matrix.clause([(cases[0], 0)])
        weights = [1 / value if divides and value else value for value in cases]
        matrix.equation([*zip(weights, shares, strict=True), (-1, formula.result)], 0)

    def _division(self, formula: Formula) -> None:
        """Of an integer that is not negative, by a positive number."""
        matrix, (left, right) = self.matrix, formula.inputs
        (low, high), (divisor, largest) = matrix.ranges[left], matrix.ranges[right]
        if low < 0 or not 0 < divisor == largest:
            raise NotLinear("a division of integers with many values")
        quotient, rest = matrix.column(0, high), matrix.column(0, divisor - 1)
        matrix.equation([(divisor, quotient), (1, rest), (-1, left)], 0)
        own = rest if formula.operation == "mod" else quotient
        matrix.equation([(1, own), (-1, formula.result)], 0)

    def _tabulate(self, function: Formula | Function) -> None:
        """All its inputs follow from one integer, so it is evaluated for each value of that."""
        pairs: list[tuple[float, int]] = [(-1, function.result)]
        for column, value in self._cases.table(function):
            if value is None:
                self.matrix.clause([(column, 0)])
            else:
                pairs.append((value, column))
        self.matrix.equation(pairs, 0)


def _negated(pairs: Iterable[tuple[float, int]]) -> Pairs:
    return [(-factor, term) for factor, term in pairs]
