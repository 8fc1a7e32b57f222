"""A whole FlatZinc model as a file that CP-SAT reads."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cpoaco.clock import Deadline
from cpoaco.model.builtins import Clause, Constraint, Element, Linear, Lookup, is_plain_clause
from cpoaco.model.flat import FlatModel
from cpoaco.model.globals import AllDifferent, Circuit, Inverse, Regular, Table
from cpoaco.model.reading import read
from cpoaco.model.syntax import integer
from cpoaco.model.typed import Model
from cpoaco.solvers.cpsat.builtins import BUILTINS
from cpoaco.solvers.cpsat.globals import GLOBALS
from cpoaco.solvers.cpsat.proto import Domain, Proto, negated, ranges

_RULES = BUILTINS | GLOBALS
# Each lookup gets a copy of its table. With more entries in all, CP-SAT would never load them.
_MOST_ENTRIES = 12_000_000
# Each arc is a literal, of which CP-SAT holds about a kilobyte.
_MOST_ARCS = 500_000
# To find a median, CP-SAT lists the values, and it refuses a domain of more than 100,000.
_MOST_LISTED = 100_000
# Those of a usual one, so that a long constraint counts as many.
_BYTES_PER_CONSTRAINT = 150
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
    # About how many constraints CP-SAT has once it has expanded the lookups and the globals.
    expanded: int


def excess(model: FlatModel) -> str | None:
    """What makes the model too large for CP-SAT, however it is compiled."""
    tables = [found[1] for found in map(_LOOKUP.match, model.constraint_items) if found]
    sizes = {name: model.resolve(name).count(",") + 1 for name in set(tables)}
    if (entries := sum(map(sizes.__getitem__, tables))) > _MOST_ENTRIES:
        return f"lookups in {entries} table entries"
    return None


def is_too_costly(flat: FlatModel, deadline: Deadline) -> str | None:
    """What would make CP-SAT take gigabytes, and give little, beside other subsolvers."""
    model = read(flat, deadline)
    circuits = [each for each in model.constraints if isinstance(each, Circuit)]
    arcs = sum(min(model.size(term), len(c.successors)) for c in circuits for term in c.successors)
    return f"circuits of {arcs} arcs" if arcs > _MOST_ARCS else None


def translate(flat: FlatModel, path: Path, deadline: Deadline) -> Translation:
    """Every variable has to have bounds."""
    if cause := excess(flat) or (model := read(flat, deadline)).obstacle:
        raise Untranslatable(cause)
    domains = [ranges(model.values(term)) for term in deadline.watching(range(len(model)))]
    references = model.numbers.copy()
    searched = [call for name, call in flat.searches() if name in ("int_search", "bool_search")]
    named = [*flat.outputs, *(term for term, _ in flat.start), *(call[0] for call in searched)]
    named += flat.marks.get("decisions", [])
    shown = {term for name in named for term in flat.elements(name)}
    for literal in shown - references.keys():
        references[literal] = len(domains)
        domains.append([integer(literal) or 0] * 2)
    exact = {model.objective, *map(references.__getitem__, shown)}
    proto = Proto(domains, _idle_literals(model, exact, deadline), deadline)
    for constraint in deadline.watching(model.constraints):
        _RULES[type(constraint)](proto, constraint)

    def terms_of(array: str) -> list[int]:
        return [references[term] for term in flat.elements(array)]

    strategy = "".join(_strategy(proto, terms_of, call) for call in searched if len(call) > 2)
    with path.open("w", encoding="ascii") as file:
        file.writelines(deadline.watching(proto.text()))
        if flat.optimises:
            file.write(f"objective{{vars:{model.objective} coeffs:{model.sign}}}")
    expanded = path.stat().st_size // _BYTES_PER_CONSTRAINT
    expanded += sum(_expansion(model, each) for each in model.constraints)
    return Translation(path, references, proto.domains, strategy, expanded)


def _expansion(model: Model, constraint: Constraint) -> int:
    match constraint:
        case Lookup() | Element():
            return model.size(constraint.index)
        case Table():
            return len(constraint.rows)
        case Regular():
            return len(constraint.terms) * constraint.moves.size
        case AllDifferent():
            return sum(min(model.size(term), len(constraint.terms)) for term in constraint.terms)
        case Inverse():
            return len(constraint.forward) ** 2
    return 0


def _idle_literals(model: Model, exact: set[int], deadline: Deadline) -> set[int]:
    """Half reification: a condition that is only wanted true need not follow from its parts."""
    uses = Counter(term for each in deadline.watching(model.constraints) for term in each.scope)
    wanted = Counter[int]()

    def want(clause: Clause, true: bool) -> None:
        pending.extend(clause.inputs)
        wanted.update(each if true else negated(each) for each in clause.positive)
        wanted.update(negated(each) if true else each for each in clause.negative)

    def is_condition(definer: Constraint | None, term: int) -> bool:
        own = isinstance(definer, Clause | Linear) and definer.result == term
        return own and term in model.introduced and term not in exact and not model.fixed(term)

    pending, idle = list[int](), set[int]()
    for each in model.constraints:
        if isinstance(each, Clause) and is_plain_clause(each):
            want(each, True)
    while pending:
        term = pending.pop()
        definer = model.definers.get(term)
        for literal in (term, negated(term)):
            settled = negated(literal) in idle or not is_condition(definer, term)
            if not settled and wanted[literal] == uses[term] - 1:
                idle.add(negated(literal))
                if isinstance(definer, Clause):
                    want(definer, (literal == term) != definer.negated)
    return idle


def _strategy(proto: Proto, terms_of: Callable[[str], list[int]], arguments: list[str]) -> str:
    terms, value = terms_of(arguments[0]), _VALUE_CHOICES.get(arguments[2], "SELECT_MIN_VALUE")
    widest = max((high - low for low, high in map(proto.bounds, terms)), default=0)
    if value == "SELECT_MEDIAN_VALUE" and widest >= _MOST_LISTED:
        value = "SELECT_LOWER_HALF"
    return (
        f"search_strategy{{exprs:{proto.expressions(terms)} "
        f"variable_selection_strategy:{_VARIABLE_CHOICES.get(arguments[1], 'CHOOSE_FIRST')} "
        f"domain_reduction_strategy:{value}}}"
    )
