"""One point of a model, and the compiled moves that change it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline
from cpoaco.local import layout as L
from cpoaco.local.graph import build_graph
from cpoaco.local.moves import MoveSet
from cpoaco.local.orders import first_order, order_of
from cpoaco.local.plan import make_plan
from cpoaco.local.plan.labels import renumber
from cpoaco.local.plan.plan import Unsearchable
from cpoaco.local.plan.words import draw_word
from cpoaco.model.builtins import Element
from cpoaco.model.definitions import Definitions
from cpoaco.model.typed import Model

# The value of each variable that the others follow from.
Inputs = Mapping[int, int]
# A variable with more values starts nearest to 0, as it is an amount rather than a choice.
_MANY_VALUES = 100


class Walk:
    def __init__(
        self,
        model: Model,
        arrays: Sequence[Ints],
        learns: bool,
        rng: np.random.Generator,
        deadline: Deadline,
    ) -> None:
        if obstacle := model.obstacle:
            raise Unsearchable(f"it has {obstacle}")
        self.model = model
        self.plan = make_plan(model, arrays, deadline)
        self._rng = rng
        try:
            self._built = built = build_graph(self.plan)
            self._set = MoveSet(self.plan, built, learns, rng)
        except OverflowError:
            raise Unsearchable("its numbers are too large") from None
        self.graph, self.moves, self.ceiling = built.graph, self._set.arrays, built.ceiling
        if not len(self.moves.moves):
            raise Unsearchable("it leaves nothing to decide")
        self.control: Any = self.moves.control[0]
        self.control["record"], self.control["temperature"], self.control["scale"] = np.inf, 1, 1
        self.arguments = built.graph, self.moves, built.schedule, built.memory
        self._nodes = built.numbers[list(built.sources.values())]

    @property
    def decisions(self) -> int:
        return len(self.moves.variables) + len(self.moves.items) + len(self.plan.tasks)

    @property
    def is_list(self) -> bool:
        """Whether it is mainly a list of tasks, with critical paths that decide the cost."""
        tasks = self.plan.tasks.values()
        return bool(tasks) and all(task.timer is None for task in tasks)

    @property
    def has_amounts(self) -> bool:
        """Whether it decides times or amounts, whose moves come in all orders of magnitude."""
        variables = self.moves.variables
        wide = (variables["size"] > _MANY_VALUES) & (variables["costs"] < 0)
        return bool(self.plan.tasks) or 2 * int(wide.sum()) > self.decisions

    @property
    def is_shop(self) -> bool:
        """Whether all that it decides is the order of tasks on machines."""
        machines = {*self.plan.resources} == {None}
        return machines and self.is_list and not (self.plan.free or self.plan.orderings)

    def current(self) -> Inputs:
        return self._inputs(self.graph.nodes["value"], "kept")

    def saved(self) -> Inputs:
        """Those of the solution that set the record."""
        return self._inputs(self._built.memory.memos["saved"], "saved")

    def _inputs(self, values: Ints, starts: str) -> Inputs:
        inputs = dict(zip(self._built.sources, values[self._nodes].tolist(), strict=True))
        inputs.update(
            zip(self.plan.tasks, self._built.schedule.tasks[starts].tolist(), strict=True)
        )
        return inputs

    def point(self, inputs: Inputs) -> list[int] | None:
        """All values, by the plain meaning of each definition. None if one has no value."""
        point = self.plan.model.lows.copy()
        for term, value in inputs.items():
            point[term] = value
        whole = self._complete(point)
        for labels in self.plan.labels if whole else ():
            renumber(labels, point)
            whole = self._complete(point)
        return point if whole else None

    def _complete(self, point: list[int]) -> bool:
        for term, function in self.plan.functions.items():
            if not (isinstance(function, Element) and function in self.plan.routed):
                if (found := function.value(point)) is None:
                    return False
                point[term] = found
        return True

    def inputs_of(self, known: Mapping[int, int]) -> Inputs:
        """From the values of some variables, such as the outputs of another solver."""
        definitions, point = Definitions(self.model, self.model.constraints), self.model.lows.copy()
        definitions.know(known)
        for term, value in known.items():
            point[term] = value
        for term, function in definitions.functions.items():
            point[term] = function.value(point) or 0
        inputs = {term: point[term] for term, own in enumerate(definitions.known) if own}
        for choice, options in self.plan.choices.items():
            inputs[choice] = next((value for term, value in options if inputs.get(term)), 0)
        return inputs

    def decided(self, inputs: Inputs) -> Ints:
        """What the trails lie on: each variable's value, and the item after each item."""
        parts = [np.array([inputs.get(term, 0) for term in self._set.terms], np.int64)]
        for ordering in self.plan.orderings:
            order = order_of(ordering, inputs, self.plan.model)
            parts.append(np.roll(order, -1)[np.argsort(order)])
        return np.concatenate([*parts, np.zeros(0, np.int64)])

    def start_afresh(self) -> None:
        """Each variable at its cheapest value, and each item near its predecessor."""
        variables, rng, model = self.moves.variables, self._rng, self.plan.model
        values = variables["low"] + rng.integers(variables["size"])
        wide = (variables["size"] > _MANY_VALUES) | (variables["slope"] > 0)
        values = np.where(wide, np.clip(0, variables["low"], variables["high"]), values)
        values = np.where(variables["size"] == 2, variables["low"], values)
        values = np.where(
            variables["costs"] >= 0, self.moves.candidates[L.CHEAPEST, : len(values), 0], values
        )
        inputs = dict(zip(self._set.terms, values.tolist(), strict=True))
        for regular in self.plan.words:
            inputs.update(zip(regular.terms, draw_word(model, regular, rng), strict=True))
        pairs = zip(self.plan.orderings, self._set.neighbour_costs, strict=True)
        self._place(
            inputs, [first_order(each, costs, rng) for each, costs in pairs], self._first_list()
        )

    def go_to(self, inputs: Inputs) -> None:
        orders = [order_of(each, inputs, self.plan.model) for each in self.plan.orderings]
        starts = [inputs.get(start, self.plan.model.lows[start]) for start in self.plan.tasks]
        self._place(inputs, orders, np.array(starts, np.int64))

    def _first_list(self) -> Ints:
        """Tasks by how many have to precede them."""
        depths: dict[int, int] = {}
        for start, task in self.plan.tasks.items():
            earlier = [depths[arc.task] for arc in task.arcs if arc.fixed and arc.task is not None]
            depths[start] = max(earlier, default=0) + int(self._rng.integers(1, 100))
        return np.array([*depths.values()], np.int64)

    def _place(self, inputs: Inputs, orders: list[Ints], ranks: Ints) -> None:
        from cpoaco.local.kernels.annealing import load

        variables, sparse, tasks = (
            self.moves.variables,
            self.plan.model.sparse,
            self._built.schedule.tasks,
        )
        values = [inputs.get(term, 0) for term in self._set.terms]
        for at, term in enumerate(self._set.terms if sparse else ()):
            if term in sparse and values[at] not in sparse[term]:
                values[at] = sparse[term][values[at] % len(sparse[term])]
        variables["value"] = np.clip(
            np.array(values, np.int64), variables["low"], variables["high"]
        )
        groups = [
            self.moves.items[first : first + size]
            for first, size in self.moves.sequences[["first", "size"]].tolist()
        ]
        for items, order in zip(groups, orders, strict=True):
            items["order"], items["place"] = order, np.argsort(order)
        tasks["order"] = np.argsort(ranks, kind="stable")
        tasks["place"] = np.argsort(tasks["order"])
        if not load(*self.arguments):
            raise Unsearchable("its definitions go in circles")
        for items, ordering in zip(groups, self.plan.orderings, strict=True):
            if ordering.encoding >= L.TOURS:
                order = items["order"]
                markers = np.maximum.accumulate(np.arange(len(order)) * items["depot"][order])
                items["row"][order] = items["row"][order[markers]]
