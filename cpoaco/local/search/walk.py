"""One point of a model, and the compiled moves that change it."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.local import layout as L
from cpoaco.local.blueprint import TOO_LARGE_NUMBERS, Blueprint
from cpoaco.local.graph.bottleneck import OPEN
from cpoaco.local.parameters import LocalParameters
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.search.assigning import cheapest_values
from cpoaco.local.search.decisions import MOST_OPTIONS, Decisions
from cpoaco.local.search.moveset import make_moves
from cpoaco.local.search.orders import first_order, order_of
from cpoaco.local.search.regime import regime_for
from cpoaco.local.structures.labels import renumber
from cpoaco.local.structures.words import draw_word
from cpoaco.model.builtins import Element
from cpoaco.model.definitions import Definitions
from cpoaco.model.typed import Model

# The value of each variable that the others follow from.
Inputs = Mapping[int, int]


class Walk:
    def __init__(
        self,
        model: Model,
        blueprint: Blueprint,
        parameters: LocalParameters,
        rng: np.random.Generator,
    ) -> None:
        self.model = model
        self.plan = plan = blueprint.plan
        self._rng = rng
        self._built = built = blueprint.built.for_search()
        try:
            self._decisions = Decisions(plan, built, rng)
        except OverflowError:
            raise Unsearchable(TOO_LARGE_NUMBERS) from None
        self.graph, self.memory, self.ceiling = built.graph, built.memory, built.ceiling
        self.schedule = built.schedule
        self.regime = regime_for(plan, built, self._decisions)
        self.parameters = self.regime.adjusted(parameters)
        self.moves = make_moves(plan, built, self._decisions, self.parameters, self.regime, rng)
        if not len(self.moves.moves):
            raise Unsearchable("it leaves nothing to decide")
        self.control: Any = self.moves.control[0]
        self.arguments = built.graph, self.moves, built.schedule, built.memory
        self._nodes = built.numbers[list(built.sources.values())]
        # The variables that another solver's solution last named, and what follows from them.
        self._given: tuple[set[int], Definitions] | None = None

    @property
    def decisions(self) -> int:
        return self._decisions.count

    @property
    def modes(self) -> list[int | None]:
        """For each task, the variable that decides its machine or its length."""
        numbers = self.schedule.tasks["mode"].tolist()
        return [None if at == L.NONE else self._decisions.terms[at] for at in numbers]

    @property
    def has_lids(self) -> bool:
        return bool(len(self._built.lids.nodes))

    def lower_lids(self, cost: float) -> None:
        """Set them so that only a point that is better than this one, of that cost, fits."""
        lids = self._built.lids
        self.set_lids(lids.heights_below(cost, self.graph.nodes["value"][lids.nodes], self._rng))

    def set_lids(self, height: int | Ints = OPEN) -> None:
        """From now on, each node with a lid counts as a violation if it is higher."""
        nodes, state, lids = self.graph.nodes, self.graph.state, self._built.lids.nodes
        if not len(lids):
            return
        values = nodes["value"][lids]
        state["broken"] += np.count_nonzero(values > height)
        state["broken"] -= np.count_nonzero(values > nodes["high"][lids])
        nodes["high"][lids] = height
        # Loading brings the list of violations up to date for the nodes in the log.
        self.graph.log["node"][: len(lids)], state["logged"] = lids, len(lids)
        self._load(self.schedule)

    def current(self) -> Inputs:
        return self._inputs(self.graph.nodes["value"], "kept", "place")

    def saved(self) -> Inputs:
        """Those of the solution that set the record."""
        return self._inputs(self.memory.memos["saved"], "saved", "saved_place")

    def _inputs(self, values: Ints, starts: str, places: str) -> Inputs:
        inputs, tasks = (
            dict(zip(self._built.sources, values[self._nodes].tolist(), strict=True)),
            self.schedule.tasks,
        )
        inputs.update(zip(self.plan.tasks, tasks[starts].tolist(), strict=True))
        ranks = [task.rank for task in self.plan.tasks.values()]
        inputs.update(zip(ranks, tasks[places].tolist(), strict=True))
        return inputs

    def point(self, inputs: Inputs) -> list[int] | None:
        """All values, by the plain meaning of each definition. None if one has no value."""
        point = self.plan.model.lows.copy()
        for term, value in inputs.items():
            point[term] = value
        whole = self._complete(point)
        if whole:
            for labels in self.plan.labels:
                renumber(labels, point)
                whole = self._complete(point)
        for family in self.plan.unread if whole else ():
            family.define(point)
        return point if whole else None

    def _complete(self, point: list[int]) -> bool:
        for term, function in self.plan.functions.items():
            if not (isinstance(function, Element) and function in self.plan.route_lookups):
                if (found := function.value(point)) is None:
                    return False
                point[term] = found
        return True

    def inputs_of(self, known: Mapping[int, int]) -> Inputs:
        """From the values of some variables, such as the outputs of another solver."""
        if not self._given or self._given[0] != known.keys():
            # Mostly the decisions are among them, which spares a look at each constraint.
            suffice = all(term in known for term in self._wanted_inputs())
            constraints = [] if suffice else self.model.constraints
            self._given = set(known), Definitions(self.model, constraints)
            self._given[1].know(known)
        definitions, point = self._given[1], self.model.lows.copy()
        for term, value in known.items():
            point[term] = value
        for term, function in definitions.functions.items():
            point[term] = function.value(point) or 0
        inputs = {term: point[term] for term, own in enumerate(definitions.known) if own}
        for choice, options in self.plan.choices.items():
            inputs[choice] = next((value for term, value in options.items() if inputs.get(term)), 0)
        for start, task in self.plan.tasks.items():
            if task.timer is not None and start in inputs:
                inputs[task.timer] = inputs[start]
        return inputs

    def _wanted_inputs(self) -> Iterator[int]:
        """The model's own variables that a point of the walk follows from."""
        for term in self._built.sources:
            yield from self.plan.choices.get(term, [term] if term < len(self.model) else [])

    def decided(self, inputs: Inputs) -> Ints:
        """What the trails lie on: each variable's value, and the item after each item."""
        parts = [np.array([inputs.get(term, 0) for term in self._decisions.terms], np.int64)]
        for ordering in self.plan.orderings:
            order = order_of(ordering, inputs, self.plan.model)
            parts.append(np.roll(order, -1)[np.argsort(order)])
        return np.concatenate(parts)

    def start_afresh(self) -> None:
        """Each variable at its cheapest value, each amount near 0, and each item near another."""
        variables, rng, model = self.moves.variables, self._rng, self.plan.model
        values = variables["low"] + rng.integers(variables["size"])
        wide = (variables["size"] > MOST_OPTIONS) | (variables["slope"] > 0)
        values = np.where(wide, np.clip(0, variables["low"], variables["high"]), values)
        values = np.where(variables["size"] == 2, variables["low"], values)
        cheapest = self.moves.candidates[L.CHEAPEST, : len(values), 0]
        values = np.where(variables["costs"] >= 0, cheapest, values)
        inputs = dict(zip(self._decisions.terms, values.tolist(), strict=True))
        for assignment in self.plan.assignments:
            inputs.update(cheapest_values(self.plan, self._built, assignment))
        for regular in self.plan.words:
            inputs.update(zip(regular.terms, draw_word(model, regular, rng), strict=True))
        pairs = zip(self.plan.orderings, self._decisions.arc_costs, strict=True)
        orders = [first_order(ordering, costs, rng) for ordering, costs in pairs]
        self._place(inputs, orders, self._first_ranks())

    def go_to(self, inputs: Inputs) -> None:
        """Tasks are listed as they were, or else by their starts."""
        model = self.plan.model
        orders = [order_of(ordering, inputs, model) for ordering in self.plan.orderings]
        ranks = {
            start: inputs.get(task.rank, inputs.get(start, model.lows[start]))
            for start, task in self.plan.tasks.items()
        }
        self._place(inputs, orders, ranks)

    def _first_ranks(self) -> dict[int, int]:
        """Tasks by how many have to precede them, with some chance; large rectangles first."""
        ranks: dict[int, int] = {}
        lows, highs = self.plan.model.lows, self.plan.model.highs
        for start, task in self.plan.tasks.items():
            earlier = max((ranks[other] for other in task.follows), default=0)
            ranks[start] = earlier + int(self._rng.integers(1, 100))
            if task.box and not task.follows:
                sides = task.box.width, task.box.height
                ranks[start] = -sum(lows[side] + min(highs[side], 2 * lows[side]) for side in sides)
        return ranks

    def _place(self, inputs: Inputs, orders: list[Ints], ranks: dict[int, int]) -> None:
        self._set_variables(inputs)
        bounds = self.moves.sequences[["first", "size"]].tolist()
        groups = [self.moves.items[first : first + size] for first, size in bounds]
        for items, order in zip(groups, orders, strict=True):
            items["order"], items["place"] = order, np.argsort(order)
        self.list_tasks(np.array([*ranks.values()]))
        for items, ordering in zip(groups, self.plan.orderings, strict=True):
            if ordering.encoding >= L.TOURS:
                order = items["order"]
                markers = np.maximum.accumulate(np.arange(len(order)) * items["depot"][order])
                items["row"][order] = items["row"][order[markers]]

    def list_tasks(self, keys: Ints | Floats) -> None:
        """Sort them by the keys, but keep each after those that it has to follow."""
        ranks, tasks = keys.tolist(), self.schedule.tasks
        for earlier, later in self.precedences:
            ranks[later] = max(ranks[later], ranks[earlier])
        tasks["order"] = np.argsort(ranks, kind="stable")
        tasks["place"] = np.argsort(tasks["order"])
        self._load(self.schedule)

    @cached_property
    def precedences(self) -> list[tuple[int, int]]:
        """The numbers of each two tasks that every list has in this order, by the later one."""
        numbers = {start: at for at, start in enumerate(self.plan.tasks)}
        tasks = enumerate(self.plan.tasks.values())
        return [(numbers[start], later) for later, task in tasks for start in task.follows]

    def load(self, variant: L.Schedule) -> None:
        """Evaluate another schedule in place of its own. That makes no solution."""
        with self.unrecorded():
            self._load(variant)

    @contextmanager
    def unrecorded(self) -> Iterator[None]:
        """No point that it meets meanwhile counts as a solution."""
        record, self.control["record"] = self.control["record"], -np.inf
        try:
            yield
        finally:
            self.control["record"] = record

    def _load(self, schedule: L.Schedule) -> None:
        from cpoaco.local.kernels.catalogue import compiled

        self.control["last"] = 0
        if not compiled("load")(self.graph, self.moves, schedule, self.memory):
            raise Unsearchable("its definitions go in circles")

    def _set_variables(self, inputs: Inputs) -> None:
        variables, sparse = self.moves.variables, self.plan.model.sparse
        values = [inputs.get(term, 0) for term in self._decisions.terms]
        for at, term in enumerate(self._decisions.terms):
            if term in sparse and values[at] not in sparse[term]:
                values[at] = sparse[term][values[at] % len(sparse[term])]
        variables["value"] = np.clip(
            np.array(values, np.int64), variables["low"], variables["high"]
        )
