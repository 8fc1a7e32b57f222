"""Pinning a model to one solution, so that a solver can confirm it."""

import re

from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import assignments
from cpoaco.model.syntax import FlatZincError, float_literal, integer
from cpoaco.solvers.flatzinc.query import Query

# Solvers print floats rounded, so these are pinned to within this share of their size.
FLOAT_TOLERANCE = 1e-6

_SET = re.compile(r"-?\d+\.\.-?\d+|\{[-\d,\s]*\}")


def pin(model: FlatModel, block: str) -> Query:
    """A query that has a solution only if the printed one satisfies the model."""
    query, printed = Query(model), assignments(block)
    for output in model.outputs:
        terms, values = model.elements(output), printed.get(output, [])
        if len(terms) != len(values):
            raise FlatZincError(f"a solution has the wrong number of values for {output}", block)
        for term, value in zip(terms, values, strict=True):
            if term in model.variables:
                _pin_variable(query, term, value)
            elif integer(term) != integer(value) and integer(term) is not None:
                raise FlatZincError(f"a solution changes a fixed value of {output}", value)
    return query


def _pin_variable(query: Query, name: str, value: str) -> None:
    kind = query.model.variables[name].kind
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
