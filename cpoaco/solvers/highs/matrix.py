"""A linear FlatZinc model as columns and rows."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from cpoaco.clock import Deadline
from cpoaco.model.flat import Call, FlatModel
from cpoaco.model.syntax import integer

# HiGHS takes a smaller factor for 0.
_SMALLEST = 1e-8
# Beyond this ratio of two factors in a row, rounding would hide the smaller.
_WIDEST = 1e12


class NotLinear(Exception):
    """Its text names what is not."""


@dataclass
class Matrix:
    names: dict[str, int] = field(default_factory=dict)
    # Each column is `(low, high, is whole)`, and each row `(low, high, {column: factor})`.
    columns: list[tuple[float, float, bool]] = field(default_factory=list)
    rows: list[tuple[float, float, dict[int, float]]] = field(default_factory=list)
    # The objective is `constant` plus these factors times their columns.
    objective: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0


def number(term: str) -> float:
    whole = integer(term)
    return float(term) if whole is None else whole


def matrix_of(model: FlatModel, deadline: Deadline) -> Matrix:
    matrix = Matrix()
    for name, variable in model.variables.items():
        matrix.names[name] = len(matrix.columns)
        matrix.columns.append((*_ends(variable.kind, variable.domain), variable.kind != "float"))
    for constraint in model.calls(deadline):
        factors, terms, low, high = _row(model, constraint)
        row: dict[int, float] = defaultdict(float)
        for factor, term in zip(factors, terms, strict=True):
            if term in matrix.names:
                row[matrix.names[term]] += factor
            else:
                low, high = low - factor * number(term), high - factor * number(term)
        matrix.rows.append((low, high, {at: factor for at, factor in row.items() if factor}))
    if model.optimises:
        _set_objective(matrix, matrix.names[model.objective])
    for at, (low, high, row) in enumerate(matrix.rows):
        # Tolerances are absolute, so a row of small factors is scaled up.
        scale = min(1.0, max(map(abs, row.values()), default=1.0))
        matrix.rows[at] = low / scale, high / scale, {k: f / scale for k, f in row.items()}
        sizes = [abs(factor) / scale for factor in row.values()]
        if sizes and not (min(sizes) >= _SMALLEST and max(sizes) <= _WIDEST * min(sizes)):
            raise NotLinear("factors of too different sizes")
    return matrix


def _ends(kind: str, domain: str) -> tuple[float, float]:
    if kind == "set" or domain.startswith("{"):
        raise NotLinear("a set, or a domain with holes")
    if kind == "bool":
        return 0, 1
    low, _, high = domain.partition("..")
    return (number(low.strip()), number(high.strip())) if high else (-math.inf, math.inf)


def _row(model: FlatModel, constraint: Call) -> tuple[list[float], list[str], float, float]:
    name, arguments, _ = constraint
    if name == "array_bool_or" and arguments[1] == "true":
        name, arguments = "bool_clause", [arguments[0], "[]"]
    if name == "bool_clause":
        true, false = map(model.elements, arguments)
        return [1.0] * len(true) + [-1.0] * len(false), true + false, 1 - len(false), math.inf
    kind, _, relation = name.rpartition("_")
    if name in ("int2float", "bool2int"):
        kind, relation = "float", "eq"
    if kind in ("int", "bool", "float"):
        factors, terms, limit = [1.0, -1.0], list(map(model.resolve, arguments)), 0.0
    elif kind in ("int_lin", "float_lin"):
        factors, terms = (
            list(map(number, model.elements(arguments[0]))),
            model.elements(arguments[1]),
        )
        limit = number(model.resolve(arguments[2]))
    else:
        raise NotLinear(name)
    if relation == "eq":
        return factors, terms, limit, limit
    if relation == "le" or (relation == "lt" and "float" not in kind):
        return factors, terms, -math.inf, limit - (relation == "lt")
    raise NotLinear(name)


def _set_objective(matrix: Matrix, column: int) -> None:
    """A float that one equation defines is replaced by it, whatever the size of its factors."""
    matrix.objective = {column: 1.0}
    low, high, whole = matrix.columns[column]
    uses = [at for at, (_, _, row) in enumerate(matrix.rows) if column in row]
    if whole or len(uses) != 1 or matrix.rows[uses[0]][0] != matrix.rows[uses[0]][1]:
        return
    limit, _, row = matrix.rows[uses[0]]
    own = row.pop(column)
    matrix.objective, matrix.constant = {at: -f / own for at, f in row.items()}, limit / own
    # The compiler rounds the bounds that it derives.
    slack = 1e-12 * max((abs(end) for end in (low, high) if math.isfinite(end)), default=0)
    ends = low - slack - matrix.constant, high + slack - matrix.constant
    matrix.rows[uses[0]] = (*ends, matrix.objective)
