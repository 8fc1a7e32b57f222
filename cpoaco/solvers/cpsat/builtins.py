"""The builtin kinds of constraint in CP-SAT's terms."""

from collections.abc import Callable, Sequence
from typing import Any

from cpoaco.model.builtins import (
    TRUE,
    Arithmetic,
    Clause,
    Element,
    Extreme,
    Linear,
    Lookup,
    Member,
    Parity,
)
from cpoaco.solvers.cpsat.proto import LEAST, Proto, complement, negated, ranges

Rule = Callable[[Proto, Any], None]


def _linear(proto: Proto, linear: Linear) -> None:
    domain = [LEAST if linear.relation == "le" else linear.limit, linear.limit]
    domain = complement(domain) if linear.relation == "ne" else domain
    proto.reify(linear.factors, linear.terms, domain, linear.result)


def _member(proto: Proto, member: Member) -> None:
    proto.reify([1], [member.term], ranges(member.values), member.result)


def _clause(proto: Proto, clause: Clause) -> None:
    literals = [*clause.positive, *map(negated, clause.negative)]
    holds = negated(clause.result) if clause.negated else clause.result
    if holds == TRUE:
        return proto.clause(literals)
    if proto.needs(holds):
        proto.clause(literals, [holds])
    if proto.needs(negated(holds)):
        proto.post("bool_and", f"literals:{list(map(negated, literals))}", [negated(holds)])


def _parity(proto: Proto, parity: Parity) -> None:
    proto.post("bool_xor", f"literals:{[*parity.terms, negated(parity.result)]}")


def _compute(proto: Proto, kind: str, result: int, terms: Sequence[int], factor: int = 1) -> None:
    target = proto.expression(result, factor)
    proto.post(kind, f"target{target} exprs:{proto.expressions(terms, factor)}")


def _extreme(proto: Proto, extreme: Extreme) -> None:
    _compute(proto, "lin_max", extreme.result, extreme.terms, extreme.sign)


def _magnitude(proto: Proto, argument: int, result: int) -> None:
    both = f"{proto.expression(argument)},{proto.expression(argument, -1)}"
    proto.post("lin_max", f"target{proto.expression(result)} exprs:[{both}]")


def _arithmetic(proto: Proto, each: Arithmetic) -> None:
    if each.operation == "abs":
        return _magnitude(proto, each.left, each.result)
    low, high = proto.bounds(right := each.right)
    if each.operation == "div" and low <= 0 <= high:
        right = proto.variable([low, -1] * (low < 0) + [1, high] * (high > 0) or [1, 1])
        proto.linear([1, -1], [each.right, right], [0, 0])
    elif each.operation == "mod" and low <= 0:
        # The sign of the divisor makes no difference, and CP-SAT wants it positive.
        right = proto.variable([1, max(1, -low, high)])
        _magnitude(proto, each.right, right)
    kind = {"times": "int_prod", "div": "int_div", "mod": "int_mod"}[each.operation]
    _compute(proto, kind, each.result, [each.left, right])


def _element(proto: Proto, each: Element | Lookup) -> None:
    if isinstance(each, Lookup):
        entries = f"[{','.join(f'{{offset:{entry}}}' for entry in each.table.tolist())}]"
    else:
        entries = proto.expressions(each.terms)
    if entries == "[]":
        return proto.clause([])
    position = proto.expression(each.index, offset=-each.first)
    target = proto.expression(each.result)
    proto.post("element", f"linear_index{position} linear_target{target} exprs:{entries}")


BUILTINS: dict[type, Rule] = {
    Linear: _linear,
    Member: _member,
    Clause: _clause,
    Parity: _parity,
    Arithmetic: _arithmetic,
    Extreme: _extreme,
    Lookup: _element,
    Element: _element,
}
