"""FlatZinc's integer and Boolean builtins in CP-SAT's terms."""

from collections.abc import Callable
from functools import partial

from cpoaco.model.syntax import set_values
from cpoaco.solvers.cpsat.proto import LEAST, Domain, Proto, complement, negated, ranges

# Takes the proto and the constraint's arguments.
Rule = Callable[..., None]

_DOMAINS: dict[str, Callable[[int], Domain]] = {
    "eq": lambda limit: [limit, limit],
    "ne": lambda limit: complement([limit, limit]),
    "le": lambda limit: [LEAST, limit],
    "lt": lambda limit: [LEAST, limit - 1],
}


def _relate(
    proto: Proto, factors: list[int], references: list[int], domain: Domain, holds: str | None
) -> None:
    if holds is None:
        proto.linear(factors, references, domain)
    else:
        proto.reify(factors, references, domain, proto.reference(holds))


def _compare(relation: str, proto: Proto, a: str, b: str, holds: str | None = None) -> None:
    first, second = proto.reference(a), proto.reference(b)
    low, high = proto.bounds(second)
    if low == high:
        _relate(proto, [1], [first], _DOMAINS[relation](low), holds)
    else:
        _relate(proto, [1, -1], [first, second], _DOMAINS[relation](0), holds)


def _cast(proto: Proto, boolean: str, number: str) -> None:
    if proto.reference(boolean) != proto.reference(number):
        _compare("eq", proto, boolean, number)


def _linear(
    relation: str, proto: Proto, factors: str, terms: str, limit: str, holds: str | None = None
) -> None:
    weights, references = proto.model.integers(factors), proto.array(terms)
    if (right := proto.model.resolve(limit)) in proto.model.variables:
        weights, references, right = [*weights, -1], [*references, proto.reference(right)], "0"
    _relate(proto, weights, references, _DOMAINS[relation](int(right)), holds)


def _member(proto: Proto, term: str, values: str, holds: str | None = None) -> None:
    domain = ranges(set_values(proto.model.resolve(values)))
    _relate(proto, [1], [proto.reference(term)], domain, holds)


def _any_of(proto: Proto, literals: list[int], holds: int) -> None:
    proto.clause(literals, [holds])
    proto.post("bool_and", f"literals:{list(map(negated, literals))}", [negated(holds)])


def _clause(proto: Proto, true: str, false: str, holds: str = "true") -> None:
    literals = [*proto.array(true), *map(negated, proto.array(false))]
    if holds == "true":
        proto.clause(literals)
    else:
        _any_of(proto, literals, proto.reference(holds))


def _all_of(proto: Proto, terms: str, holds: str) -> None:
    _any_of(proto, list(map(negated, proto.array(terms))), negated(proto.reference(holds)))


def _odd(proto: Proto, terms: str) -> None:
    if literals := proto.array(terms):
        proto.post("bool_xor", f"literals:{literals}")
    else:
        proto.clause([])


def _compute(proto: Proto, kind: str, result: str, arguments: list[int], factor: int = 1) -> None:
    target = proto.expression(proto.reference(result), factor)
    proto.post(kind, f"target{target} exprs:{proto.expressions(arguments, factor)}")


def _extreme(factor: int, proto: Proto, result: str, terms: str) -> None:
    _compute(proto, "lin_max", result, proto.array(terms), factor)


def _magnitude(proto: Proto, argument: int, result: int) -> None:
    both = f"{proto.expression(argument)},{proto.expression(argument, -1)}"
    proto.post("lin_max", f"target{proto.expression(result)} exprs:[{both}]")


def _divide(proto: Proto, a: str, b: str, result: str) -> None:
    low, high = proto.bounds(divisor := proto.reference(b))
    if low <= 0 <= high:
        nonzero = proto.variable([low, -1] * (low < 0) + [1, high] * (high > 0) or [1, 1])
        proto.linear([1, -1], [divisor, nonzero], [0, 0])
        divisor = nonzero
    _compute(proto, "int_div", result, [proto.reference(a), divisor])


def _remainder(proto: Proto, a: str, b: str, result: str) -> None:
    """The sign of the divisor makes no difference, and CP-SAT wants it positive."""
    low, high = proto.bounds(divisor := proto.reference(b))
    if low <= 0:
        positive = proto.variable([1, max(1, -low, high)])
        _magnitude(proto, divisor, positive)
        divisor = positive
    _compute(proto, "int_mod", result, [proto.reference(a), divisor])


def element(proto: Proto, index: str, terms: str, result: str, first: int = 1) -> None:
    if not (entries := proto.array(terms)):
        return proto.clause([])
    position = proto.expression(proto.reference(index), offset=-first)
    target = proto.expression(proto.reference(result))
    fields = f"linear_index{position} linear_target{target} exprs:{proto.expressions(entries)}"
    proto.post("element", fields)


BUILTINS: dict[str, Rule] = {
    **{
        f"{kind}_{relation}{form}": partial(rule, relation)
        for kinds, rule in ((("int", "bool"), _compare), (("int_lin", "bool_lin"), _linear))
        for kind in kinds
        for relation in _DOMAINS
        for form in ("", "_reif")
    },
    **{f"array_{var}{kind}_element": element for var in ("", "var_") for kind in ("int", "bool")},
    "bool2int": _cast,
    "bool_not": partial(_compare, "ne"),
    "bool_xor": partial(_compare, "ne"),
    "bool_and": lambda proto, a, b, holds: _all_of(proto, f"[{a},{b}]", holds),
    "bool_or": lambda proto, a, b, holds: _clause(proto, f"[{a},{b}]", "[]", holds),
    "bool_clause": _clause,
    "bool_clause_reif": _clause,
    "array_bool_and": _all_of,
    "array_bool_or": lambda proto, terms, holds: _clause(proto, terms, "[]", holds),
    "array_bool_xor": _odd,
    "set_in": _member,
    "set_in_reif": _member,
    "int_plus": lambda proto, a, b, c: _linear("eq", proto, "[1,1]", f"[{a},{b}]", c),
    "int_times": lambda proto, a, b, c: _compute(proto, "int_prod", c, proto.array(f"[{a},{b}]")),
    "int_div": _divide,
    "int_mod": _remainder,
    "int_abs": lambda proto, a, b: _magnitude(proto, proto.reference(a), proto.reference(b)),
    "int_max": lambda proto, a, b, c: _extreme(1, proto, c, f"[{a},{b}]"),
    "int_min": lambda proto, a, b, c: _extreme(-1, proto, c, f"[{a},{b}]"),
    "array_int_maximum": partial(_extreme, 1),
    "array_int_minimum": partial(_extreme, -1),
}
