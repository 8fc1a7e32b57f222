"""What the steps of reading a model's structure have found so far."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import NamedTuple, TypeVar

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.local import layout as L
from cpoaco.local.plan.index import Index
from cpoaco.model.builtins import (
    FALSE,
    TRUE,
    Clause,
    Constraint,
    Element,
    Function,
    Linear,
    Sum,
    Terms,
)
from cpoaco.model.families import Family
from cpoaco.model.globals import Regular
from cpoaco.model.typed import Model

K = TypeVar("K", bound=Constraint)
# Factors by term, and a constant.
Affine = tuple[dict[int, int], int]

# A sum is taken apart no further once it has this many terms.
_WIDEST_EXPANSION = 12


class Unsearchable(Exception):
    """The local search cannot take the model. The text says why."""


@dataclass(eq=False)
class Ordering:
    """Variables that a sequence of items sets together. The fields are those of `SEQUENCE`."""

    encoding: int
    heads: list[int]
    tails: list[int]
    # Row by row; NONE where there is no variable.
    forward: list[int]
    backward: list[int]
    rows: int = 1
    width: int = 0
    filler: int = 0
    # The markers among the items, or the stops at which routes begin.
    depots: set[int] = field(default_factory=set)
    # The cost of one value after another, from the lowest on, where positions name the items.
    neighbour_costs: tuple[int, Ints] | None = None
    # Definitions along it follow its direction.
    downstream: bool = True
    # The items after this marker are left out.
    marker: int | None = None
    # No variable says where a route begins: it is at each stop that no other names.
    is_open: bool = False
    # A `circuit` or a `subcircuit` states it, so it is no guess.
    is_stated: bool = False
    # The items that cannot be left out.
    required: set[int] = field(default_factory=set)

    @property
    def routes(self) -> int:
        return len(self.depots - {self.marker})

    @property
    def suits_ants(self) -> bool:
        """Whether it has routes that a stop can be taken out of, and put back into."""
        return self.encoding != L.POSITIONS and self.routes > 0 and self.heads[0] != L.ENDLESS


class Bijection(NamedTuple):
    """Distinct variables. `holders[value]` tells which has the value, counting from `first`."""

    ordering: Ordering
    terms: Terms
    holders: Mapping[int, int]
    first: int
    # The values are the nodes themselves, from this one on; and whether they are the successors.
    nodes_from: int | None = None
    forward: bool = True


class Labels(NamedTuple):
    """Variables whose values a solution renumbers, by the load of each value if there are such."""

    terms: list[int]
    loads: dict[int, int]
    rising: bool = False


class Handover(NamedTuple):
    """A lookup along a route, such as the load that a stop gets from its predecessor."""

    # The index by which the stop names itself, and the value that it has then, on no route.
    own: int
    unvisited: int
    # It is computed from the end of the route to its start.
    upstream: bool = False


class Arc(NamedTuple):
    """A task waits for another, or for time 0, plus a gap. The kinds are those of `ARC`."""

    task: int | None
    gap: int
    active: int = TRUE
    kind: int = L.ALWAYS
    stretched: bool = False


class Use(NamedTuple):
    """A task takes an amount of a resource. The fields are those of `USE`."""

    resource: int
    length: int
    amount: int = TRUE
    machine: int = FALSE
    # The changeover after each other task that has one.
    setups: Mapping[int, int] | None = None
    until: int | None = None
    stretched: bool = False


class Calendar(NamedTuple):
    """For each value of `mode`, from its lowest on, rows as `layout.py` describes periods."""

    mode: int
    periods: list[Ints]


class Box(NamedTuple):
    """The task is a rectangle in the strip of that resource. Its start is the lower edge."""

    skyline: int
    left: int
    width: int
    height: int
    rightmost: int


@dataclass(eq=False)
class Task:
    arcs: list[Arc] = field(default_factory=list)
    uses: list[Use] = field(default_factory=list)
    # The free variable that it waits for, if the objective may want it later.
    timer: int | None = None
    # The first task of those that maximum lags tie it to.
    bundle: int | None = None
    calendar: Calendar | None = None
    box: Box | None = None
    # A later start costs more, or breaks a rule.
    due: int | None = None
    # It stands for the task's position in the list, in a solution that the search has saved.
    rank: int = FALSE

    @property
    def own_reads(self) -> list[int]:
        """The variables that tell its resources, its shape and its calendar."""
        terms = [term for use in self.uses for term in (use.length, use.amount, use.machine)]
        if self.box:
            terms += [self.box.width, self.box.height, self.box.rightmost]
        return [*terms, self.calendar.mode] if self.calendar else terms

    @property
    def reads(self) -> list[int]:
        """Those, and the gaps and conditions of its arcs."""
        return [*self.own_reads, *(term for arc in self.arcs for term in (arc.gap, arc.active))]

    @property
    def follows(self) -> list[int]:
        """The tasks that are always listed before it."""
        return [arc.task for arc in self.arcs if arc.kind == L.ALWAYS and arc.task is not None]


class Assignment(NamedTuple):
    """Variables with costs of their own. Each value is listed as often as it may be taken."""

    terms: Terms
    values: list[int]


class Declined(NamedTuple):
    """A constraint that looks like part of a structure, and is only penalised."""

    structure: str
    constraint: Constraint
    reason: str


@dataclass(eq=False)
class Plan:
    # It gains variables; its constraints are those that are neither definitions nor kept by moves.
    model: Model
    arrays: list[Ints]
    deadline: Deadline
    functions: dict[int, Function] = field(default_factory=dict)
    # For each variable that stands for a 0/1 row, its value for each of the row's variables.
    choices: dict[int, dict[int, int]] = field(default_factory=dict)
    # Definitions of Booleans that nothing reads. `model` has those as fixed at 0.
    unread: list[Family] = field(default_factory=list)
    labels: list[Labels] = field(default_factory=list)
    # The automata that moves keep, whose letters are free variables or constants.
    words: list[Regular] = field(default_factory=list)
    # The variables that moves set one by one, and those that an ordering or the schedule sets.
    free: list[int] = field(default_factory=list)
    claimed: set[int] = field(default_factory=set)
    orderings: list[Ordering] = field(default_factory=list)
    assignments: list[Assignment] = field(default_factory=list)
    # For each variable that an ordering sets: the permutation that it is in, and its position.
    members: dict[int, tuple[Bijection, int]] = field(default_factory=dict)
    # Lookups along a route. Their entries depend on each other in an order that moves change.
    route_lookups: dict[Element, Handover] = field(default_factory=dict)
    # Variables that are as low as their lower bounds allow, whatever else wants of them.
    held_down: set[int] = field(default_factory=set)
    # Constraints that bound nothing, as their bounds have been stated in another way.
    penalised_only: set[Constraint] = field(default_factory=set)
    # Whether some stops have to share a vehicle.
    has_ties: bool = False
    # The variables along a route that a stop may wait for.
    times: set[int] = field(default_factory=set)
    # For each variable that its bounds define, the constraints that this makes needless.
    bounded: dict[int, list[Constraint]] = field(default_factory=dict)
    # By their starts, with each after those that it has to follow.
    tasks: dict[int, Task] = field(default_factory=dict)
    # The capacity of each; None if it takes one task at a time.
    resources: list[int | None] = field(default_factory=list)
    # Whether the rectangle that fits best is placed next, and not the next in the list.
    fills_gaps: bool = False
    # How many of the functions do not depend on the starts.
    before_starts: int = 0
    declined: list[Declined] = field(default_factory=list)
    index: Index = field(default_factory=Index)

    def decline(self, structure: str, constraint: Constraint, reason: str) -> None:
        self.declined.append(Declined(structure, constraint, reason))

    def of_kind(self, kind: type[K]) -> Iterator[K]:
        return self.deadline.watching(self.index.of_kind(self.model, kind))

    def equations(self) -> Iterator[Linear]:
        return self.deadline.watching(self.index.equations(self.model))

    def plain_clauses(self) -> Iterator[Clause]:
        return self.deadline.watching(self.index.plain_clauses(self.model))

    def remove(self, gone: Iterable[Constraint]) -> None:
        if gone := set(gone):
            self.model.constraints = [each for each in self.model.constraints if each not in gone]

    def set_free(self, term: int) -> None:
        """Its definition becomes a constraint again."""
        function = self.functions.pop(term)
        self.model.constraints += self.bounded.pop(term, [function])
        self.free.append(term)

    def following_from(self, terms: Iterable[int]) -> set[int]:
        """The variables themselves, and all that are computed from them."""
        readers = defaultdict(list)
        for term, function in self.functions.items():
            for each in function.inputs:
                readers[each].append(term)
        found = set(terms)
        for term in (pending := list(found)):
            if term in readers:
                pending += (fresh := set(readers[term]) - found)
                found |= fresh
        return found

    def unread_booleans(self) -> set[int]:
        """The Booleans that nothing depends on, such as "a before b" once a list keeps that."""
        model, unread = self.model, set[int]()
        read = {model.objective, *self.read_by_schedule()}
        read.update(chain.from_iterable(own.scope for own in model.constraints))
        # A route's entries are defined after its lookups, so going backwards would miss them.
        read.update(*{id(own.terms): own.terms for own in self.route_lookups}.values())
        for term, function in self.deadline.watching(reversed(self.functions.items())):
            if (
                term not in read
                and isinstance(function, Linear | Clause)
                and model.is_boolean(term)
            ):
                unread.add(term)
            elif isinstance(function, Element) and function in self.route_lookups:
                read.add(function.index)
            else:
                read.update(function.inputs)
        return unread

    def read_by_schedule(self) -> set[int]:
        terms = {term for task in self.tasks.values() for term in task.reads}
        return terms.union(capacity for capacity in self.resources if capacity is not None)

    def set_by_schedule(self) -> list[int]:
        return [*self.tasks, *(task.box.left for task in self.tasks.values() if task.box)]

    def results(self) -> Mapping[int, Function]:
        """The variables that a constraint computes, before any is chosen as a definition."""
        return self.index.results(self.model, self.claimed)

    def define(self, make: Callable[[int], Function], values: range | None = None) -> int:
        """A new variable. It is defined at once if definitions have been chosen."""
        function = make(result := self.model.variable(values))
        if self.free or self.functions:
            self.functions[result] = function
        else:
            self.model.constraints.append(function)
        return result

    def sum_of(self, factors: Mapping[int, int], constant: int) -> int:
        if not factors:
            return self.model.constant(constant)
        if not constant and [*factors.values()] == [1]:
            return next(iter(factors))
        return self.define(lambda r: Sum([*factors.values()], [*factors], constant, r))

    def affine(self, pairs: Iterable[tuple[int, int]], definers: Mapping[int, Function]) -> Affine:
        """A weighted sum, with the short sums among its terms taken apart."""
        model, factors, constant = self.model, dict[int, int](), 0
        pending = [(factor, term, 0) for factor, term in pairs]
        while pending:
            factor, term, depth = pending.pop()
            definer = definers.get(term) if depth < _WIDEST_EXPANSION else None
            if isinstance(definer, Linear) and definer.result == TRUE and term in definer.terms:
                unit = abs(definer.factors[definer.terms.index(term)]) == 1
                definer = definer.solved_for(term) if unit else None
            if model.fixed(term):
                constant += factor * model.lows[term]
            elif isinstance(definer, Sum) and len(definer.terms) + len(pending) < _WIDEST_EXPANSION:
                constant += factor * definer.constant
                inner = zip(definer.factors, definer.terms, strict=True)
                pending += [(factor * f, t, depth + 1) for f, t in inner]
            else:
                factors[term] = factors.get(term, 0) + factor
        return {term: factor for term, factor in factors.items() if factor}, constant


def indicator(function: Constraint | None) -> tuple[int, int, bool] | None:
    """The variable and the value that it compares, and whether it is true where they are equal."""
    if isinstance(function, Linear) and len(function.terms) == 1 and function.relation != "le":
        value, rest = divmod(function.limit, function.factors[0])
        return None if rest else (function.terms[0], value, function.relation == "eq")
    return None


def pairs_of(linear: Linear | Sum) -> Sequence[tuple[int, int]]:
    return [*zip(linear.factors, linear.terms, strict=True)]
