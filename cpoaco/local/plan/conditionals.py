"""MiniZinc hands conditional and optional expressions over as clauses. These become functions."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from cpoaco.local.plan.plan import Plan, indicator, pairs_of
from cpoaco.local.plan.rows import Literal, literals_of
from cpoaco.model.builtins import FALSE, TRUE, Clause, Constraint, Element, Function, Linear, Sum


class _Branch(NamedTuple):
    """The clause says that the equation holds unless the condition has the value `unless`."""

    clause: Clause
    equation: Linear
    unless: bool


class _Synonyms:
    """Booleans that equations make copies or negations of each other."""

    def __init__(self, plan: Plan) -> None:
        # For a Boolean, a literal on a lower one that says the same.
        self._lower: dict[int, Literal] = {}
        for equation in plan.equations():
            if len(equation.terms) == 2 and all(map(plan.model.is_boolean, equation.terms)):
                is_negation = (*equation.factors, equation.limit) == (1, 1, 1)
                if is_negation or equation.compares:
                    one, other = equation.terms
                    self._join((one, True), (other, not is_negation))

    def _join(self, one: Literal, other: Literal) -> None:
        (low, low_true), (high, high_true) = sorted((self.lowest(one), self.lowest(other)))
        if low != high:
            self._lower[high] = low, low_true == high_true

    def lowest(self, literal: Literal) -> Literal:
        """It is the same for all literals that say the same."""
        term, true = literal
        while term in self._lower:
            term, agrees = self._lower[term]
            true = true == agrees
        return term, true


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
    found, synonyms = defaultdict(list), _Synonyms(plan)
    # MiniZinc writes a compound condition out in one of the two clauses.
    named = {
        frozenset(literals_of(function)): (term, not function.negated)
        for term, function in results.items()
        if isinstance(function, Clause)
    }
    for clause in plan.plain_clauses():
        for test in clause.positive:
            if assignment := _assignment(plan, test, results):
                others = [literal for literal in literals_of(clause) if literal != (test, True)]
                escape = others[0] if len(others) == 1 else named.get(frozenset(others))
                if escape:
                    condition, unless = synonyms.lowest(escape)
                    found[condition, assignment[0]].append(_Branch(clause, assignment[1], unless))
    return found


def _assignment(
    plan: Plan, test: int, results: Mapping[int, Function]
) -> tuple[int, Linear] | None:
    """If the Boolean says that an introduced variable has some value: that, and the equation."""
    introduced, equation = plan.model.introduced, results.get(test)
    if equation is None:
        return (test, Linear([1], [test], "eq", 1)) if test in introduced else None
    if isinstance(equation, Linear) and equation.relation == "eq" and equation.result == test:
        units = [t for f, t in pairs_of(equation) if abs(f) == 1 and t not in results]
        made = [term for term in units if term in introduced or term == plan.model.objective]
        return (max(made), equation) if made else None
    return None


def _choice(plan: Plan, condition: int, sums: list[Sum], result: int) -> Function:
    if not (sums[0].terms or sums[1].terms):
        return Sum([sums[1].constant - sums[0].constant], [condition], sums[0].constant, result)
    values = [
        plan.sum_of(dict(zip(own.terms, own.factors, strict=True)), own.constant) for own in sums
    ]
    return Element(condition, 0, values, result)


class _Optionals:
    """MiniZinc stores an absent `var opt 1..n` as 0, beside a Boolean for whether it occurs."""

    def __init__(self, plan: Plan, synonyms: _Synonyms) -> None:
        self._plan = plan
        self._results = plan.results()
        # For each Boolean that says "this variable is not 0", the variable.
        self.occurs = {
            term: test[0]
            for term, function in self._results.items()
            if (test := indicator(function)) and function.result == term and test[1:] == (0, False)
        }
        self._synonyms = synonyms
        self._same: dict[int, int] = {}
        # The same as `occurs`, by the lowest synonym of each Boolean.
        self._told: dict[Literal, int] = {}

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
        synonyms = self._synonyms
        self._told = {synonyms.lowest((flag, True)): value for flag, value in self.occurs.items()}
        for element in self._plan.of_kind(Element):
            value = self._told.get(synonyms.lowest((element.index, True)))
            if value is not None and list(element.terms) == [FALSE, value]:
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
            self._results.get(term)
            for term, true in present
            if true and self._synonyms.lowest((term, True)) not in self._told
        ]
        if len(tests) != 1 or not isinstance(test := tests[0], Linear):
            return None
        if not (test.compares and test.relation == "eq" and len(present) == 3):
            return None
        one, other = (self._same.get(term, term) for term in test.terms)
        for literals, true in ((absent, False), (present, True)):
            occurring = (self._synonyms.lowest((t, own == true)) for t, own in literals)
            if {self._told.get(literal) for literal in occurring} - {None} != {one, other}:
                return None
        return (one, other) if len(absent) == 2 else None

    def _conjuncts(self, term: int) -> list[Literal]:
        function = self._results.get(term)
        if not (isinstance(function, Clause) and function.negated):
            return []
        return [(own, not true) for own, true in literals_of(function)]


def simplify_optionals(plan: Plan) -> None:
    """`x[i] = y` on optional variables becomes a plain equation of their values."""
    model, optionals = plan.model, _Optionals(plan, _Synonyms(plan))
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
