"""A whole FlatZinc model as a file that CP-SAT reads."""

import re
from dataclasses import dataclass
from pathlib import Path

from cpoaco.clock import Deadline
from cpoaco.model.flat import Constraint, FlatModel
from cpoaco.model.limits import integer_beyond
from cpoaco.model.syntax import array
from cpoaco.solvers.cpsat.builtins import BUILTINS
from cpoaco.solvers.cpsat.globals import GLOBALS
from cpoaco.solvers.cpsat.proto import Domain, Proto, ranges

_RULES = BUILTINS | GLOBALS
# CP-SAT needs bounds on every variable. The product of two of the usual ones just fits 64 bits.
_USUAL_BOUND, _WIDE_BOUND = 2**31 - 2, 2**47
# Each lookup gets a copy of its table. With more entries in all, CP-SAT would never load them.
_MOST_ENTRIES = 12_000_000
_LOOKUP = re.compile(r"constraint array_\w+_element\(\w+, ?(\w+),")
_VARIABLE_CHOICES = {
    "first_fail": "CHOOSE_MIN_DOMAIN_SIZE",
    "most_constrained": "CHOOSE_MIN_DOMAIN_SIZE",
    "dom_w_deg": "CHOOSE_MIN_DOMAIN_SIZE",
    "anti_first_fail": "CHOOSE_MAX_DOMAIN_SIZE",
    "smallest": "CHOOSE_LOWEST_MIN",
    "largest": "CHOOSE_HIGHEST_MAX",
}
_VALUE_CHOICES = {
    "indomain_max": "SELECT_MAX_VALUE",
    "indomain_split": "SELECT_LOWER_HALF",
    "indomain_reverse_split": "SELECT_UPPER_HALF",
    "indomain_median": "SELECT_MEDIAN_VALUE",
    "indomain_middle": "SELECT_MEDIAN_VALUE",
    "indomain_random": "SELECT_RANDOM_HALF",
}


class Untranslatable(Exception):
    """Its text says what the model has that CP-SAT lacks."""


@dataclass(frozen=True)
class Translation:
    path: Path
    # For each variable, and each constant that an output, a start or a search names.
    references: dict[str, int]
    domains: list[Domain]
    # The model's search annotation, to add to a call.
    strategy: str


def obstacle(model: FlatModel) -> str | None:
    """What the model has that CP-SAT lacks."""
    kinds = {variable.kind for variable in model.variables.values()} - {"int", "bool"}
    if kinds:
        return f"{min(kinds)} variables"
    names = {item[len("constraint ") : item.find("(")] for item in model.constraint_items}
    if unknown := {name.strip() for name in names} - _RULES.keys():
        return f"the constraint {min(unknown)}"
    return excess(model)


def excess(model: FlatModel) -> str | None:
    """What makes the model too large for CP-SAT, however it is compiled."""
    tables = [found[1] for found in map(_LOOKUP.match, model.constraint_items) if found]
    sizes = {name: model.resolve(name).count(",") + 1 for name in set(tables)}
    if (entries := sum(map(sizes.__getitem__, tables))) > _MOST_ENTRIES:
        return f"lookups in {entries} table entries"
    return None


def translate(model: FlatModel, path: Path, deadline: Deadline) -> Translation:
    if cause := obstacle(model):
        raise Untranslatable(cause)
    proto = Proto(model)
    _declare(proto, deadline)
    for constraint in model.constraints(deadline):
        try:
            _RULES[constraint.name](proto, *constraint.arguments)
        except (TypeError, ValueError):
            raise Untranslatable(f"this form of {constraint.name}") from None
    strategy = "".join(_strategy(proto, *call) for call in model.searches())
    for output in model.outputs:
        proto.array(array(model.elements(output)))
    for term, _ in model.start:
        proto.reference(term)
    with path.open("w", encoding="ascii") as file:
        file.writelines(deadline.watching(proto.text()))
        if model.optimises:
            file.write(f"objective{{vars:{proto.reference(model.objective)} coeffs:{model.sign}}}")
    return Translation(path, proto.references, proto.domains, strategy)


def _declare(proto: Proto, deadline: Deadline) -> None:
    model = proto.model
    # CP-SAT's Booleans are integers, so most of the copies that `bool2int` makes are needless.
    casts = (item for item in model.constraint_items if item.startswith("constraint bool2int("))
    pairs = (Constraint.parse(item).arguments for item in deadline.watching(casts))
    originals = {copy: boolean for boolean, copy in pairs if boolean in model.variables}
    bound = None
    for name, variable in deadline.watching(model.variables.items()):
        if variable.domain == "0..1" and originals.get(name) in proto.references:
            proto.references[name] = proto.references[originals[name]]
        elif (values := variable.values()) is not None:
            proto.references[name] = proto.variable(ranges(values))
        else:
            bound = bound or (_WIDE_BOUND if integer_beyond(model, _USUAL_BOUND) else _USUAL_BOUND)
            proto.references[name] = proto.variable([-bound, bound])


def _strategy(proto: Proto, name: str, arguments: list[str]) -> str:
    if name not in ("int_search", "bool_search") or len(arguments) < 3:
        return ""
    return (
        f"search_strategy{{exprs:{proto.expressions(proto.array(arguments[0]))} "
        f"variable_selection_strategy:{_VARIABLE_CHOICES.get(arguments[1], 'CHOOSE_FIRST')} "
        f"domain_reduction_strategy:{_VALUE_CHOICES.get(arguments[2], 'SELECT_MIN_VALUE')}}}"
    )
