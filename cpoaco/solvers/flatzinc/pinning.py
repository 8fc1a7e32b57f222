"""Pinning a model to one solution, so that a solver can confirm it."""

import re

from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import assignments
from cpoaco.model.syntax import FlatZincError, float_literal, integer
from cpoaco.model.tolerances import FLOAT_TOLERANCE
from cpoaco.solvers.flatzinc.query import Query

_SET = re.compile(r"-?\d+\.\.-?\d+|\{[-\d,\s]*\}")


def pin(model: FlatModel, block: str) -> Query:
    """A query that has a solution only if the printed one satisfies the model."""
    query, printed = Query(model), assignments(block)
    for output in model.outputs:
        terms, values = model.elements(output), printed.get(output, [])
        if len(terms) != len(values):
            raise FlatZincError(f"a solution has the wrong number of values for {output}", block)
        for term, value in zip(terms, values, strict=True):
            if integer(term) not in (None, integer(value)):
                raise FlatZincError(f"a solution changes a fixed value of {output}", value)
            pin_term(query, term, value)
    return query


def pin_term(query: Query, name: str, value: str) -> None:
    if name not in query.model.variables:
        if integer(name) not in (None, integer(value)):
            query.fix("false", "true", "bool")
        return
    kind = query.model.variables[name].kind
    if kind in ("int", "bool") and (number := integer(value)) is not None:
        value = str(number) if kind == "int" else {0: "false", 1: "true"}.get(number, "")
        if not value or abs(number) >= 2**31 - 1:
            return query.fix("false", "true", "bool")
    if kind == "float":
        try:
            pin_float(query, name, float(value))
        except ValueError:
            raise FlatZincError("a solution has an unreadable float", value) from None
    elif _SET.fullmatch(value) if kind == "set" else integer(value) is not None:
        query.fix(name, value, kind)
    else:
        raise FlatZincError("a solution has an unreadable value", value)


def pin_float(query: Query, name: str, value: float) -> None:
    slack = FLOAT_TOLERANCE * max(1.0, abs(value))
    query.post("float_le", float_literal(value - slack), name)
    query.post("float_le", name, float_literal(value + slack))
