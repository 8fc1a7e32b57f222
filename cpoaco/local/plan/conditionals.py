"""Conditional and optional expressions, which MiniZinc hands over as clauses, as functions again."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from cpoaco.local.plan.plan import Plan, indicator, pairs_of
from cpoaco.local.plan.rows import Literal, literals_of
from cpoaco.model.builtins import TRUE, Clause, Constraint, Element, Function, Linear, Sum
from cpoaco.model.definitions import is_equation, is_plain_clause


class _Branch(NamedTuple):
    """The clause says that the equation holds unless the condition has the value `unless`."""

    clause: Clause
    equation: Linear
    unless: bool


def define_conditionals(plan: Plan) -> None:
    """`r = if c then a else b endif` arrives as `c -> r = a` and `not c -> r = b`."""
    results, gone = plan.results(), list[Constraint]()
    for (condition, term), branches in _branches(plan, results).items():
        if {branch.unless for branch in branches} == {True, False} and len(branches) == 2:
            # The branch that holds where the condition is false comes first.
            branches.sort(key=lambda branch: not branch.unless)
            sums = [branch.equation.solved_for(term) for branch in branches]
            function = _choice(plan, condition, sums, term)
            plan.model.constraints.append(function)
            gone += [branch.clause for branch in branches]
    plan.remove(gone)


def _branches(plan: Plan, results: Mapping[int, Function]) -> dict[tuple[int, int], list[_Branch]]:
    """By the condition, and by the variable that MiniZinc has made for the expression's value."""
    found = defaultdict(list)
    # MiniZinc writes a compound condition out in one of the two clauses.
    named = {
        frozenset(literals_of(function)): (term, not function.negated)
        for term, function in results.items()
        if isinstance(function, Clause)
    }
    for clause in filter(is_plain_clause, plan.of_kind(Clause)):
        for test in clause.positive:
            if assignment := _assignment(plan, test, results):
                escapes = [literal for literal in literals_of(clause) if literal != (test, True)]
                escape = escapes[0] if len(escapes) == 1 else named.get(frozenset(escapes))
                if escape:
                    condition, unless = _without_negation(plan, escape, results)
                    found[condition, assignment[0]].append(_Branch(clause, assignment[1], unless))
    return found


def _assignment(plan: Plan, test: int, results: Mapping[int, Function]) -> tuple[int, Linear] | None:
    """If the Boolean says that a variable of MiniZinc's own has some value: that, and the equation."""
    introduced, equation = plan.model.introduced, results.get(test)
    if equation is None:
        return (test, Linear([1], [test], "eq", 1)) if test in introduced else None
    if isinstance(equation, Linear) and equation.relation == "eq" and equation.result == test:
        made = [t for f, t in pairs_of(equation) if abs(f) == 1 and t in introduced and t not in results]
        return (max(made), equation) if made else None
    return None


def _without_negation(plan: Plan, literal: Literal, results: Mapping[int, Function]) -> Literal:
    definer = results.get(literal[0])
    if isinstance(definer, Linear) and is_equation(definer) and list(definer.factors) == [1, 1]:
        other = sum(definer.terms) - literal[0]
        if definer.limit == 1 and plan.model.is_boolean(other):
            return other, not literal[1]
    return literal


def _choice(plan: Plan, condition: int, sums: list[Sum], result: int) -> Function:
    if not (sums[0].terms or sums[1].terms):
        return Sum([sums[1].constant - sums[0].constant], [condition], sums[0].constant, result)
    values = [
        plan.sum_of(dict(zip(own.terms, own.factors, strict=True)), own.constant) for own in sums
    ]
    return Element(condition, 0, values, result)


class _Optionals:
    """MiniZinc stores an absent `var opt 1..n` as 0, beside a Boolean for whether it occurs."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._results = plan.results()
        # For each Boolean that says "this variable is not 0", the variable.
        self.occurs = {
            term: test[0]
            for term, function in self._results.items()
            if (test := indicator(function)) and function.result == term and test[1:] == (0, False)
        }
        self._same: dict[int, int] = {}

    def follow_lookups(self) -> None:
        """`x[i]` looks up in both arrays. The Boolean follows from the value instead."""
        plan, elements = self._plan, list(self._plan.of_kind(Element))
        by_index = defaultdict(list)
        for element in elements:
            by_index[element.index, element.first, len(element.terms)].append(element)
        matches: dict[tuple[int, int], bool] = {}
        gone = []
        for flags, values in (
            (a, b) for own in by_index.values() for a in own[:4] for b in own[:4]
        ):
            if (key := (id(flags.terms), id(values.terms))) not in matches:
                pairs = zip(flags.terms, values.terms, strict=True)
                matches[key] = flags is not values and all(self._tells(*pair) for pair in pairs)
            if matches[key] and not plan.model.fixed(flags.result):
                test = Linear([1], [values.result], "ne", 0, flags.result)
                plan.model.constraints.append(test)
                plan.model.definers[flags.result] = test
                self.occurs[flags.result] = values.result
                gone.append(flags)
        plan.remove(gone)

    def _tells(self, flag: int, value: int) -> bool:
        model = self._plan.model
        if model.fixed(flag):
            can_be_absent = model.lows[value] <= 0 <= model.highs[value]
            return not can_be_absent if flag == TRUE else model.fixed(value) and can_be_absent
        return self.occurs.get(flag) == value

    def follow_copies(self) -> None:
        """A copy of the Boolean, and `if occurs then value else 0`, are the same again."""
        model = self._plan.model
        for equation in filter(is_equation, self._plan.of_kind(Linear)):
            for one, other in (equation.terms, equation.terms[::-1]) if equation.compares else ():
                if one in self.occurs:
                    self.occurs.setdefault(other, self.occurs[one])
        for element in self._plan.of_kind(Element):
            if element.index in self.occurs and list(element.terms) == [
                0,
                self.occurs[element.index],
            ]:
                self._same[element.result] = element.terms[1]
                copy = Sum([1], [element.terms[1]], 0, element.result)
                model.constraints[model.constraints.index(element)] = copy
                model.definers[element.result] = copy

    def compared(self, clause: Clause) -> tuple[int, int] | None:
        """The two values, if the clause says "both are absent, or both occur and are equal"."""
        parts = [self._conjuncts(term) for term in clause.positive]
        if len(parts) != 2 or clause.negative or clause.negated:
            return None
        absent, present = sorted(parts, key=len)
        tests = [
            self._results.get(term) for term, true in present if true and term not in self.occurs
        ]
        if len(tests) != 1 or not isinstance(test := tests[0], Linear):
            return None
        if not (test.compares and test.relation == "eq" and len(present) == 3):
            return None
        one, other = (self._same.get(term, term) for term in test.terms)
        for literals, true in ((absent, False), (present, True)):
            told = {self.occurs[t] for t, own in literals if own == true and t in self.occurs}
            if told != {one, other}:
                return None
        return (one, other) if len(absent) == 2 else None

    def _conjuncts(self, term: int) -> list[Literal]:
        function = self._results.get(term)
        if not (isinstance(function, Clause) and function.negated):
            return []
        literals = [(own, not true) for own, true in literals_of(function)]
        return [_without_negation(self._plan, literal, self._results) for literal in literals]


def simplify_optionals(plan: Plan) -> None:
    """`x[i] = y` on optional variables becomes a plain equation of their values."""
    model, optionals = plan.model, _Optionals(plan)
    if not optionals.occurs:
        return
    optionals.follow_lookups()
    optionals.follow_copies()
    for at, clause in enumerate(plan.deadline.watching(model.constraints)):
        if (
            isinstance(clause, Clause)
            and len(clause.positive) == 2
            and (pair := optionals.compared(clause))
        ):
            model.constraints[at] = model.linear(
                [(1, pair[0]), (-1, pair[1])], "eq", 0, clause.result
            )
            if clause.result in model.definers:
                model.definers[clause.result] = model.constraints[at]
