"""Which models suit a solver for mixed-integer programs."""

import re

from cpoaco.clock import Deadline
from cpoaco.model.builtins import Element, Lookup
from cpoaco.model.flat import FlatModel
from cpoaco.model.formulas import Formula
from cpoaco.model.globals import Circuit, NoOverlap
from cpoaco.model.mixed_reader import read_mixed
from cpoaco.model.reading import read

# Taken apart, `y = a[i]` is `i != k \/ y = a[k]` for each `k`, or the same with `i = k`.
_LOOKUP = re.compile("_element|int_(eq|ne)_reif")


def is_plain(flat: FlatModel, deadline: Deadline) -> bool:
    """Whether it has floats, and a solver's library has taken none of their lookups apart."""
    if not flat.has_floats or read_mixed(flat, deadline).integers.obstacle:
        return False
    return not any(_LOOKUP.search(item) for item in flat.constraint_items)


def has_sequences(flat: FlatModel, deadline: Deadline) -> bool:
    constraints = read(flat, deadline).constraints
    return any(isinstance(own, Circuit | NoOverlap) for own in constraints)


def suits_linear_solver(flat: FlatModel, deadline: Deadline) -> bool:
    """Whether a mixed-integer program is the best way to its solutions.

    Routes and machines have weak relaxations. So have most lookups, but where floats have to be
    decided, no other solver does better.
    """
    if has_sequences(flat, deadline):
        return False
    mixed = read_mixed(flat, deadline)
    kinds = set(map(type, mixed.integers.constraints))
    formulas = {own.operation for own in mixed.constraints if isinstance(own, Formula)}
    return bool(mixed.decided) or not (
        kinds & {Lookup, Element} or formulas & {"lookup", "element"}
    )
