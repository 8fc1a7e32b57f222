"""Ranges for floats and integers, derived from the constraints. Every solution lies within them."""

import itertools
import math
from collections import ChainMap, defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, MutableMapping, Sequence

from cpoaco.clock import NEVER, Deadline
from cpoaco.model.builtins import (
    Arithmetic,
    Clause,
    Constraint,
    Element,
    Extreme,
    Linear,
    Lookup,
)
from cpoaco.model.flat import FlatModel
from cpoaco.model.formulas import ANY, OPPOSITE, Comparison, Formula, Range
from cpoaco.model.limits import redeclared
from cpoaco.model.mixed import MixedModel
from cpoaco.model.mixed_reader import read_mixed
from cpoaco.model.syntax import float_literal
from cpoaco.model.tolerances import FLOAT_TOLERANCE

Ranges = MutableMapping[int, Range]

# Two constraints may push each other's bounds for ever, so a smaller gain than this share of a
# range is not passed on, and each constraint gets only so many turns on average.
_LEAST_GAIN = 1e-3
_TURNS = 8
# A function's value may be off by this share of its size, which is a few roundings.
_ROUNDING = 1e-15
# Trying one value of a Boolean looks at no more constraints than this.
_TRIAL_STEPS = 40
# The rising functions, each with its inverse and the least argument for which it is defined.
_RISING: dict[str, tuple[Callable[[float], float], Callable[[float], float], float]] = {
    "sqrt": (math.sqrt, lambda y: max(y, 0) ** 2, 0),
    "ln": (math.log, math.exp, 0),
    "log2": (math.log2, lambda y: 2**y, 0),
    "log10": (math.log10, lambda y: 10**y, 0),
    "exp": (math.exp, math.log, -math.inf),
}


def as_arithmetic(constraint: Constraint) -> Comparison | Formula | Constraint:
    """A constraint on integers in the form that floats have, if it has one."""
    match constraint:
        case Linear(factors, terms, relation, limit, result):
            return Comparison(factors, terms, relation, limit, result)
        case Extreme(sign, terms, result) if terms:
            return Formula("max" if sign > 0 else "min", terms, result)
        case Arithmetic("abs", left, _, result):
            return Formula("abs", [left], result)
        case Arithmetic(operation, left, right, result):
            return Formula("quotient" if operation == "div" else operation, [left, right], result)
        case Lookup(index, first, table, result):
            return Formula("lookup", [index], result, table, first)  # type: ignore[arg-type]
        case Element(index, first, terms, result):
            return Formula("element", [index, *terms], result, first=first)
    return constraint


def sum_range(pairs: Iterable[tuple[float, int]], ranges: Ranges) -> Range:
    low = high = 0.0
    for factor, term in pairs:
        # A factor of 0 times an infinite end would be no number.
        if factor:
            least, most = ranges[term] if factor > 0 else ranges[term][::-1]
            low, high = low + factor * least, high + factor * most
    return low, high


def formula_range(formula: Formula, ranges: Ranges) -> Range:
    """Where its value lies, given the ranges of its inputs."""
    operation, own = formula.operation, [ranges[term] for term in formula.inputs]
    low, high = own[0]
    if operation in ("max", "min"):
        pick = max if operation == "max" else min
        return pick(ends[0] for ends in own), pick(ends[1] for ends in own)
    if operation in ("lookup", "element"):
        count = len(formula.table) if operation == "lookup" else len(own) - 1
        first, last = max(0, low - formula.first), min(count - 1, high - formula.first)
        if first > last:
            return ANY
        if operation == "lookup":
            entries = formula.table[int(first) : int(last) + 1]
            return float(min(entries)), float(max(entries))
        own = own[int(first) + 1 : int(last) + 2]
        return min(ends[0] for ends in own), max(ends[1] for ends in own)
    if operation == "abs":
        return max(low, -high, 0), max(-low, high)
    if operation == "times":
        least, most = _product(*own)
        return (max(least, 0) if formula.inputs[0] == formula.inputs[1] else least), most
    if operation == "div":
        return _product(own[0], _reciprocal(own[1]))
    if operation in ("quotient", "mod"):
        return -max(-low, high), max(-low, high)
    if operation in _RISING:
        function, _, least = _RISING[operation]
        return _image(function, (max(low, least), high))
    if operation == "pow" and low > 0:
        return _image(math.exp, _product(_image(math.log, own[0]), own[1]))
    if operation == "pow" and own[1][0] == own[1][1] > 0:
        most = _image(lambda base: math.pow(base, own[1][0]), (0, max(-low, high)))[1]
        return (-most if low < 0 and own[1][0] % 2 == 1 else 0), most
    return (-1, 1) if operation in ("sin", "cos") else ANY


def _product(one: Range, other: Range) -> Range:
    corners = [a * b if a and b else 0 for a, b in itertools.product(one, other)]
    return min(corners), max(corners)


def _reciprocal(divisor: Range) -> Range:
    low, high = divisor
    if low < 0 < high or low == high == 0:
        return ANY
    return 1 / high if high else -math.inf, 1 / low if low else math.inf


def _image(rising: Callable[[float], float], ends: Range) -> Range:
    """An end at which the function is undefined or too large is left open."""
    image = list(ANY)
    for side, end in enumerate(ends):
        try:
            image[side] = rising(end)
        except (ArithmeticError, ValueError):
            continue
    return image[0], image[1]


class Intervals:
    def __init__(self, mixed: MixedModel, deadline: Deadline) -> None:
        self._mixed = mixed
        self._deadline = deadline
        # All constraints of the model.
        self.constraints = [*map(as_arithmetic, mixed.integers.constraints), *mixed.constraints]
        self.ranges: Ranges = {term: mixed.range(term) for term in range(len(mixed.integers))}
        self._uses = defaultdict[int, list[Comparison | Formula | Clause]](list)
        usable = [own for own in self.constraints if isinstance(own, Comparison | Formula | Clause)]
        for constraint in deadline.watching(usable):
            for term in {*constraint.inputs, constraint.result}:
                if not mixed.fixed(term):
                    self._uses[term].append(constraint)
        self._propagate(self.ranges, usable, _TURNS * len(usable))
        for term in deadline.watching(self.ranges):
            if not is_finite(self.ranges[term]):
                self._try_both_ways(term)

    def _try_both_ways(self, term: int) -> None:
        """`if open then make <= 90.0 else make = 0.0 endif` bounds `make` in either case."""
        for constraint in self._uses[term][:_TRIAL_STEPS]:
            truth = constraint.result
            if not isinstance(constraint, Comparison) or self.ranges[truth] != (0, 1):
                continue
            cases: list[Ranges] = [ChainMap({truth: (v, v)}, self.ranges) for v in (0, 1)]
            for case in cases:
                self._propagate(case, self._uses[truth][:_TRIAL_STEPS], _TRIAL_STEPS)
            lows, highs = zip(*(case[term] for case in cases), strict=True)
            if self._narrow(self.ranges, term, (min(lows), max(highs))):
                self._propagate(self.ranges, self._uses[term], _TURNS * len(self.constraints))
            if is_finite(self.ranges[term]):
                return

    def _propagate(
        self, ranges: Ranges, first: Iterable[Comparison | Formula | Clause], steps: int
    ) -> None:
        pending = deque(first)
        waiting = set(pending)
        for _ in self._deadline.watching(range(steps)):
            if not pending:
                return
            waiting.discard(constraint := pending.popleft())
            for term, ends in _implied(constraint, ranges):
                if self._narrow(ranges, term, ends):
                    pending += [own for own in self._uses[term] if own not in waiting]
                    waiting.update(self._uses[term])

    def _narrow(self, ranges: Ranges, term: int, ends: Range) -> bool:
        """No range is made empty: that there is no solution is for a solver to say."""
        old_low, old_high = ranges[term]
        low, high = ends
        if not (low > old_low or high < old_high):
            return False
        if term not in self._mixed.floats:
            low = math.ceil(low - FLOAT_TOLERANCE) if math.isfinite(low) else low
            high = math.floor(high + FLOAT_TOLERANCE) if math.isfinite(high) else high
        sizes = [abs(end) for end in (old_low, old_high) if math.isfinite(end)]
        width = old_high - old_low if len(sizes) == 2 else max(sizes, default=0)
        low = low if low > old_low + _LEAST_GAIN * width else old_low
        high = high if high < old_high - _LEAST_GAIN * width else old_high
        if low > high:
            low = high = min(max(high, old_low), old_high)
        if (low, high) == (old_low, old_high) or low == math.inf or high == -math.inf:
            return False
        ranges[term] = low, high
        return True

    def culprit(self, flat: FlatModel, terms: Iterable[int]) -> str:
        """Why variables have no bounds, in the user's terms: the nearest such one with a name."""
        numbers = self._mixed.integers.numbers
        labels = {
            numbers[text]: name
            for name in flat.outputs
            if not name.startswith(("X_INTRODUCED", "_objective"))
            for text in flat.elements(name)
            if text in numbers
        }
        reached, operations = dict.fromkeys(terms), []
        pending = deque(reached)
        while pending:
            own = pending.popleft()
            if own in labels:
                return f"{labels[own]} lacks bounds"
            for constraint in self._uses[own]:
                if isinstance(constraint, Formula) and constraint.result == own:
                    operations.append(constraint)
                for other in constraint.inputs:
                    if other not in reached and not is_finite(self.ranges[other]):
                        reached[other] = None
                        pending.append(other)
        for formula in reversed(operations):
            if named := [labels[own] for own in formula.inputs if own in labels]:
                operation = "a division" if formula.operation == "div" else formula.operation
                return f"{operation} of {' and '.join(named[:3])} lacks bounds"
        return "a float that the model does not print lacks bounds"


def is_finite(ends: Range) -> bool:
    return math.isfinite(ends[1] - ends[0])


def _implied(
    constraint: Comparison | Formula | Clause, ranges: Ranges
) -> Iterator[tuple[int, Range]]:
    if isinstance(constraint, Formula):
        for term, (low, high) in _implied_by_formula(constraint, ranges):
            yield term, (-_clean(-low, _ROUNDING * abs(low)), _clean(high, _ROUNDING * abs(high)))
        return
    truth, highest_truth = ranges[constraint.result]
    if truth < highest_truth:
        return
    if isinstance(constraint, Clause):
        literals = [(term, 1) for term in constraint.positive]
        literals += [(term, 0) for term in constraint.negative]
        possible = [(term, value) for term, value in literals if value in ranges[term]]
        if bool(truth) == constraint.negated:
            yield from ((term, (1 - value, 1 - value)) for term, value in literals)
        elif len(possible) == 1:
            yield from ((term, (value, value)) for term, value in possible)
        return
    relation = constraint.relation if truth else OPPOSITE[constraint.relation]
    if relation == "eq":
        yield from _implied_by_sum(constraint, 1, ranges)
        yield from _implied_by_sum(constraint, -1, ranges)
    elif relation != "ne":
        yield from _implied_by_sum(constraint, 1 if truth else -1, ranges)


def _implied_by_sum(
    comparison: Comparison, sign: int, ranges: Ranges
) -> Iterator[tuple[int, Range]]:
    """From `sign * sum <= sign * limit`."""
    pairs = [(sign * factor, term) for factor, term in comparison.pairs]
    least = [factor * ranges[term][0 if factor > 0 else 1] for factor, term in pairs]
    finite = [part for part in least if part > -math.inf]
    room = sign * comparison.limit - math.fsum(finite)
    size = abs(comparison.limit) + math.fsum(map(abs, finite))
    for (factor, term), own in zip(pairs, least, strict=True):
        # A term gets a bound only if no other part of the sum can be endlessly small.
        if len(least) - len(finite) > (1 if own == -math.inf else 0):
            continue
        if len(pairs) == 1:
            most, noise = sign * comparison.limit, 0.0
        else:
            most, noise = room + (own if own > -math.inf else 0), 16 * math.ulp(size)
        end = _clean(most / abs(factor), noise / abs(factor))
        yield term, (-math.inf, end) if factor > 0 else (-end, math.inf)


def _clean(upper_bound: float, noise: float) -> float:
    """A short decimal within the noise is what the model means. Otherwise it gets more room."""
    if math.isinf(upper_bound):
        return upper_bound
    for short in (0.0, float(f"{upper_bound:.10g}")):
        if abs(short - upper_bound) <= noise:
            return short
    return upper_bound + noise


def _implied_by_formula(formula: Formula, ranges: Ranges) -> Iterator[tuple[int, Range]]:
    yield formula.result, formula_range(formula, ranges)
    operation, inputs, (low, high) = formula.operation, formula.inputs, ranges[formula.result]
    if operation in ("max", "min"):
        ends = (-math.inf, high) if operation == "max" else (low, math.inf)
        yield from ((term, ends) for term in inputs)
    elif operation == "abs":
        yield inputs[0], (-high, high)
    elif operation in ("lookup", "element"):
        count = len(formula.table) if operation == "lookup" else len(inputs) - 1
        yield inputs[0], (formula.first, formula.first + count - 1)
    elif operation == "times" and inputs[0] == inputs[1]:
        yield inputs[0], (-(root := math.sqrt(max(high, 0))), root)
    elif operation == "times":
        for term, other in (inputs, inputs[::-1]):
            if not ranges[other][0] <= 0 <= ranges[other][1]:
                yield term, _product((low, high), _reciprocal(ranges[other]))
    elif operation == "div":
        yield inputs[0], _product((low, high), ranges[inputs[1]])
    elif operation in _RISING:
        _, inverse, least = _RISING[operation]
        first, last = _image(inverse, (low, high))
        yield inputs[0], (max(first, least), last)


def lacking_bounds(flat: FlatModel, loose: Sequence[str]) -> str:
    """Which of these floats has no bounds, in the user's terms."""
    mixed = read_mixed(flat)
    return Intervals(mixed, NEVER).culprit(flat, [mixed.integers.numbers[name] for name in loose])


def with_derived_bounds(flat: FlatModel, deadline: Deadline) -> FlatModel:
    """The same model, in which each float without bounds has those that the constraints imply."""
    loose = [name for name, variable in flat.variables.items() if variable.domain == "float"]
    if not loose:
        return flat
    mixed = read_mixed(flat, deadline)
    ranges, domains = Intervals(mixed, deadline).ranges, {}
    for name in loose:
        low, high = ends = ranges[mixed.integers.numbers[name]]
        if is_finite(ends):
            domains[name] = f"{float_literal(low)}..{float_literal(high)}"
    return redeclared(flat, domains) if domains else flat
