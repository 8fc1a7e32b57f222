"""Which models suit a solver for mixed-integer programs."""

from cpoaco.clock import Deadline
from cpoaco.model.builtins import Element, Lookup
from cpoaco.model.flat import FlatModel
from cpoaco.model.formulas import Formula
from cpoaco.model.globals import Circuit, NoOverlap
from cpoaco.model.mixed_reader import read_mixed
from cpoaco.model.reading import read


def is_plain(flat: FlatModel, deadline: Deadline) -> bool:
    """Whether it has floats, and a solver's library has taken none of their lookups apart."""
    if not flat.has_floats or read_mixed(flat, deadline).integers.obstacle:
        return False
    return not any("_element" in own or "int_eq_reif" in own for own in flat.constraint_items)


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
