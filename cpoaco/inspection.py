"""What the local search makes of a model, in the model's own names and lines."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.places import Place, Places
from cpoaco.compiling.source import Source
from cpoaco.local import layout as L
from cpoaco.local.blueprint import Blueprint, make_blueprint
from cpoaco.local.graph import Built
from cpoaco.local.plan.plan import Ordering, Plan
from cpoaco.local.plan.roots import Roots
from cpoaco.local.reading import Reading
from cpoaco.model.builtins import Constraint, Function, Unknown
from cpoaco.model.flat import FlatModel
from cpoaco.model.points import Points
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.catalogue import whole_library

Row = dict[str, Any]


@dataclass
class Inspection:
    # Why the local search does not apply; None if it does.
    obstacle: str | None = None
    decisions: list[Row] = field(default_factory=list)
    computed: list[Row] = field(default_factory=list)
    structures: list[Row] = field(default_factory=list)
    penalised: list[Row] = field(default_factory=list)
    declined: list[Row] = field(default_factory=list)

    def to_json(self) -> str:
        return json.dumps(asdict(self))


def inspect_source(source: Source, deadline: Deadline) -> Inspection:
    with Workspace() as workspace:
        compiler = Compiler(workspace, whole_library(), source)
        flat = compiler.compile(deadline, options={"keep-paths": True}).model
        places = Places(compiler)
    points = Points(flat, deadline)
    describer = _Describer(flat, points, places)
    for reading in Reading:
        made = make_blueprint(points.model, points.arrays, reading, deadline)
        if isinstance(made, Blueprint):
            return describer.describe(*made)
        obstacle = made.reason
    unknown = [own for own in points.model.constraints if isinstance(own, Unknown)]
    declined = _by_place(
        (describer.place(own, {}), {"structure": "local search", "reason": obstacle})
        for own in unknown
    )
    return Inspection(obstacle, declined=declined)


class _Describer:
    def __init__(self, flat: FlatModel, points: Points, places: Places) -> None:
        self._model = model = points.model
        self._places = places
        self._names: dict[int, str] = {}
        self._paths = {
            model.numbers[name]: path
            for name, path in flat.variable_paths.items()
            if name in model.numbers
        }
        for name in flat.outputs:
            if not name.startswith(("X_INTRODUCED", "_")):
                for text in flat.elements(name):
                    if text in flat.variables and text in model.numbers:
                        self._names.setdefault(model.numbers[text], name)
        for name, _, cells in flat.encodings:
            for text in cells:
                if text in flat.variables and text in model.numbers:
                    self._names.setdefault(model.numbers[text], name)
        for term, path in self._paths.items():
            if (
                term not in model.introduced
                and (declared := places.name(path))
                and declared != "_objective"
            ):
                self._names.setdefault(term, declared)

    def describe(self, plan: Plan, built: Built) -> Inspection:
        chosen = {t for choice in plan.choices.values() for t in choice}
        decided, roots = {*plan.free, *plan.claimed, *chosen}, Roots(plan)
        # A rule on one variable alone only narrows the values that the moves try.
        rules = [own for own in built.penalised if not _has_one_decision(plan, roots, own.scope)]
        # MiniZinc derives the bounds of an expression's parts, so those are no rules of the user's.
        parts = {t for own in plan.functions.values() for t in own.inputs} - self._names.keys()
        limited = (self._paths.keys() & built.limited) - parts - {self._model.objective}
        entries = [(self.place(rule, plan.functions), dict[str, str]()) for rule in rules]
        entries += [
            (
                self._places.of(self._paths[term]),
                {"bounds_of": self._names[term]} if term in self._names else {},
            )
            for term in sorted(limited)
            if term in plan.claimed or not _has_one_decision(plan, roots, [term])
        ]
        return Inspection(
            None if decided else "it leaves nothing to decide",
            self._counted(decided),
            self._counted(plan.functions.keys() - decided),
            list(self._structures(plan)),
            _by_place(entries),
            _by_place(
                (
                    self.place(own.constraint, plan.functions),
                    {"structure": own.structure, "reason": own.reason},
                )
                for own in plan.declined
            ),
        )

    def place(self, constraint: Constraint, functions: Mapping[int, Function]) -> Place | None:
        """One that the reading has restated lies where the newest variable behind it was made."""
        if path := self._model.paths.get(constraint):
            return self._places.of(path)
        terms, seen = set(constraint.scope), set[int]()
        while terms and terms.isdisjoint(self._paths):
            seen |= terms
            terms = {t for term in terms & functions.keys() for t in functions[term].inputs} - seen
        return self._places.of(self._paths[max(terms & self._paths.keys())] if terms else "")

    def _counted(self, terms: Iterable[int]) -> list[Row]:
        counts = Counter(self._names[term] for term in sorted(terms) if term in self._names)
        return [{"name": name, "count": count} for name, count in counts.items()]

    def _structure(self, kind: str, terms: Iterable[int], **details: object) -> Row:
        names = [row["name"] for row in self._counted(terms)]
        return {
            "kind": kind,
            "variables": names,
            **{key: own for key, own in details.items() if own},
        }

    def _structures(self, plan: Plan) -> Iterator[Row]:
        for ordering in plan.orderings:
            yield self._ordering(plan, ordering)
        tasks = plan.tasks.values()
        boxes = [task.box for task in tasks if task.box]
        if tasks:
            yield self._structure(
                "rectangles" if len(boxes) == len(tasks) else "tasks",
                plan.set_by_schedule(),
                count=len(tasks),
                resources=len(plan.resources) - len({box.skyline for box in boxes}),
                with_changeovers=sum(
                    any(use.setups is not None for use in task.uses) for task in tasks
                ),
                with_calendars=sum(task.calendar is not None for task in tasks),
                with_maximum_lags=sum(task.bundle is not None for task in tasks),
            )
        if plan.choices:
            terms = [term for choice in plan.choices.values() for term in choice]
            yield self._structure("choices", terms, count=len(plan.choices))
        if plan.words:
            yield self._structure(
                "words", [t for word in plan.words for t in word.terms], count=len(plan.words)
            )
        for labels in plan.labels:
            yield self._structure("interchangeable values", labels.terms)

    def _ordering(self, plan: Plan, ordering: Ordering) -> Row:
        slots = [term for term in ordering.forward if term >= 0]
        terms = [*slots, *(t for slot in slots for t in plan.choices.get(slot, ()))]
        if ordering.encoding == L.POSITIONS:
            return self._structure("permutation", terms, count=ordering.width)
        routes = ordering.routes
        along = plan.following_from(lookup.result for lookup in plan.route_lookups)
        return self._structure(
            "routes" if routes > 1 else "tour",
            terms,
            count=routes if routes > 1 else 0,
            stops=len(ordering.heads) - len(ordering.depots) + (routes == 1),
            optional_stops=ordering.marker is not None,
            along=[row["name"] for row in self._counted(along)],
        )


def _has_one_decision(plan: Plan, roots: Roots, terms: Iterable[int]) -> bool:
    found = roots.of_all(terms) or ()
    return len(found) == 1 and plan.claimed.isdisjoint(found)


def _by_place(entries: Iterable[tuple[Place | None, dict[str, str]]]) -> list[Row]:
    """Like entries of one line as one row, with their number."""
    counts = Counter((place, tuple(rest.items())) for place, rest in entries)
    ordered = sorted(counts, key=lambda key: (key[0] is None, key[0] or (), key[1]))
    return [
        (place._asdict() if place else dict.fromkeys(Place._fields))
        | {"count": counts[place, rest]}
        | dict(rest)
        for place, rest in ordered
    ]
