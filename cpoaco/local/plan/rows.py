"""Inequalities and equations that hold under conditions, however they were written."""

from collections.abc import Iterator, Mapping
from itertools import repeat
from typing import NamedTuple

from cpoaco.local.plan.plan import Plan, indicator, pairs_of
from cpoaco.model.builtins import (
    TRUE,
    Clause,
    Constraint,
    Extreme,
    Function,
    Linear,
    is_plain_clause,
)

# A term with the value that makes it true.
Literal = tuple[int, bool]

_SURELY_BIG = 2**20
# Reading a clause as rows takes the square of its length.
_LONGEST_CLAUSE = 100
_JUST_ONE = ([1, 1], "eq", 1), ([-1, -1], "eq", -1), ([-1, 1], "ne", 0)


class Row(NamedTuple):
    """The sum is at most the limit, or equal to it, if none of the literals in `unless` is true.

    `b -> x <= 5` holds unless `not b`.
    """

    source: Constraint
    factors: dict[int, int]
    limit: int
    equal: bool = False
    unless: tuple[Literal, ...] = ()


def literals_of(clause: Clause) -> list[Literal]:
    return [*zip(clause.positive, repeat(True)), *zip(clause.negative, repeat(False))]


def clause_of(literals: list[Literal], result: int = TRUE) -> Clause:
    return Clause(*([t for t, own in literals if own == sign] for sign in (True, False)), result)  # type: ignore[call-arg, arg-type]


def loosen_alternatives(plan: Plan) -> None:
    """Of two inequalities that cannot both hold, "just one" is the clause "at least one"."""
    results, gone = plan.results(), []
    for each in plan.of_kind(Linear):
        if each.result != TRUE or len(each.terms) != 2:
            continue
        if (sorted(each.factors), each.relation, each.limit) in _JUST_ONE:
            one, other = map(results.get, each.terms)
            if isinstance(one, Linear) and isinstance(other, Linear) and _contradict(one, other):
                plan.model.constraints.append(Clause(each.terms, []))
                gone.append(each)
    plan.remove(gone)


def _contradict(one: Linear, other: Linear) -> bool:
    opposite = {(-factor, term) for factor, term in pairs_of(one)} == {*pairs_of(other)}
    return one.relation == other.relation == "le" and opposite and one.limit + other.limit < 0


def unfold_own_extremes(plan: Plan) -> None:
    """`x[1] = max(x)` defines nothing: it says that no other is greater."""
    model, own = plan.model, [each for each in plan.of_kind(Extreme) if each.result in each.terms]
    plan.remove(own)
    for each in own:
        model.definers.pop(each.result, None)
        model.constraints += [
            model.linear([(each.sign, term), (-each.sign, each.result)], "le", 0)
            for term in each.terms
            if term != each.result
        ]


def split_implications(plan: Plan) -> None:
    """The same as below for a single condition, which the steps on `if` and `opt` need first."""
    plain = plan.plain_clauses()
    _split(plan, [own for own in plain if len(own.positive) == len(own.negative) == 1])


def split_conjunctions(plan: Plan) -> None:
    """A condition that implies several things becomes one clause for each."""
    _split(plan, list(plan.plain_clauses()))


def _split(plan: Plan, clauses: list[Clause]) -> None:
    if not clauses:
        return
    results, gone = plan.results(), []
    nested = {term for term, definer in results.items() if isinstance(definer, Clause)}
    for clause in plan.deadline.watching(clauses):
        if nested.isdisjoint(clause.inputs):
            continue
        literals = literals_of(clause)
        inner = [
            (literal, definer)
            for literal in literals
            if isinstance(definer := results.get(literal[0]), Clause)
        ]
        # Of a disjunction within the disjunction, the literals count themselves.
        for literal, definer in [own for own in inner if own[0][1] != own[1].negated]:
            literals = [each for each in literals if each != literal] + literals_of(definer)
        conjunctions = [own for own in inner if own[0][1] == own[1].negated]
        if len(conjunctions) == 1:
            rest = [each for each in literals if each != conjunctions[0][0]]
            parts = literals_of(conjunctions[0][1])
            plan.model.constraints += [clause_of([*rest, (t, not own)]) for t, own in parts]
        elif len(inner) > len(conjunctions):
            plan.model.constraints.append(clause_of(literals))
        else:
            continue
        gone.append(clause)
    plan.remove(gone)


def join_equivalences(plan: Plan) -> None:
    """Two clauses by which each of two Booleans implies the other are an equation."""
    clauses = plan.plain_clauses()
    implications = {
        (each.negative[0], each.positive[0]): each
        for each in clauses
        if len(each.negative) == len(each.positive) == 1
    }
    mutual = [pair for pair in implications if pair[::-1] in implications]
    plan.remove(map(implications.__getitem__, mutual))
    equations = [[(1, one), (-1, other)] for one, other in mutual if one < other]
    plan.model.constraints += [plan.model.linear(pairs, "eq", 0) for pairs in equations]


def rows_of(plan: Plan, each: Constraint, definers: Mapping[int, Function]) -> Iterator[Row]:
    """Each way to read the constraint as a row."""
    if isinstance(each, Linear) and each.result == TRUE and each.relation == "le":
        yield _without_big_m(plan, each)
    elif isinstance(each, Clause) and is_plain_clause(each):
        if len(each.positive) + len(each.negative) > _LONGEST_CLAUSE:
            return
        literals = tuple(literals_of(each))
        for at, (term, true) in enumerate(literals):
            linear = definers.get(term)
            if not isinstance(linear, Linear) or linear.result != term:
                factors, limit, equal = {term: -1 if true else 1}, -true, False
            elif linear.relation == "le":
                factors = {t: f if true else -f for f, t in pairs_of(linear)}
                limit, equal = linear.limit if true else -linear.limit - 1, False
            elif (linear.relation == "eq") == true:
                factors, limit, equal = {t: f for f, t in pairs_of(linear)}, linear.limit, True
            else:
                continue
            yield Row(each, factors, limit, equal, literals[:at] + literals[at + 1 :])


def _without_big_m(plan: Plan, linear: Linear) -> Row:
    """A Boolean with a factor so large that it switches a difference off becomes an escape."""
    model, factors = plan.model, dict(zip(linear.terms, linear.factors, strict=True))
    wide = [term for term in factors if not model.is_boolean(term)]
    limit, unless = linear.limit, []
    if len(wide) >= 2 and {1, -1} <= {factors[term] for term in wide}:
        # Modellers choose M for all solutions, which may be less than the domains allow.
        reach = min(max(map(model.size, wide)) // 2, _SURELY_BIG)
        for term in factors.keys() - wide:
            if abs(factors[term]) >= max(2, reach):
                unless.append((term, factors[term] < 0))
                limit -= max(0, factors.pop(term))
    return Row(linear, factors, limit, False, tuple(unless))


def condition_of(row: Row, definers: Mapping[int, Function]) -> tuple[int, int] | None:
    """The variable and the value, if the row holds just where the one has the other."""
    if len(row.unless) == 1 and (found := indicator(definers.get(row.unless[0][0]))):
        return found[:2] if found[2] != row.unless[0][1] else None
    return None
