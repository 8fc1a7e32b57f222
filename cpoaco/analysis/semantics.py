"""The meaning of FlatZinc's integer and Boolean constraints, on whole arrays of values at once.

An array argument is a sequence along its first axis. NaN stands for "undefined".
"""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

Rule = Callable[..., Any]


def dot(factors: Any, terms: Any) -> Any:
    return sum(factor * term for factor, term in zip(factors, terms, strict=True))


def _element(index: Any, table: Any, first: Any = 1) -> Any:
    inside = (index >= first) & (index < first + len(table))
    return np.where(
        inside, np.asarray(table)[np.where(inside, index - first, 0).astype(int)], np.nan
    )


def _quotient(a: Any, b: Any) -> Any:
    return np.trunc(a / np.where(b == 0, np.nan, b))


RELATIONS: dict[str, Rule] = {
    "int_eq": np.equal,
    "int_ne": np.not_equal,
    "int_le": np.less_equal,
    "int_lt": np.less,
    "bool_eq": np.equal,
    "bool_le": np.less_equal,
    "bool_lt": np.less,
    "int_lin_eq": lambda factors, terms, constant: dot(factors, terms) == constant,
    "int_lin_ne": lambda factors, terms, constant: dot(factors, terms) != constant,
    "int_lin_le": lambda factors, terms, constant: dot(factors, terms) <= constant,
    "bool_clause": lambda true, false: sum(true) + sum(1 - each for each in false) > 0,
}

# The last argument of each is the result.
FUNCTIONS: dict[str, Rule] = {
    **{f"{name}_reif": rule for name, rule in RELATIONS.items()},
    "bool2int": lambda a: a,
    "bool_not": lambda a: 1 - a,
    "bool_xor": np.not_equal,
    "int_abs": np.abs,
    "int_plus": np.add,
    "int_times": np.multiply,
    "int_div": _quotient,
    "int_mod": lambda a, b: a - b * _quotient(a, b),
    "int_max": np.maximum,
    "int_min": np.minimum,
    "array_bool_and": lambda terms: reduce(np.minimum, terms, 1),
    "array_bool_or": lambda terms: reduce(np.maximum, terms, 0),
    "array_int_element": _element,
    "array_bool_element": _element,
}
