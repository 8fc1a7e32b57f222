"""The decisions of a plan as the kernels' arrays: variables in groups, and items in sequences."""

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph import Built
from cpoaco.local.graph.globals import automaton
from cpoaco.local.graph.packing import Pool
from cpoaco.local.plan.plan import Ordering, Plan
from cpoaco.local.plan.roots import Roots
from cpoaco.local.search.neighbours import arc_costs, find_ties, nearest

# Beyond this many arrays, the small ones count as one.
_MOST_GROUPS = 8
# A variable with more values is an amount rather than a choice.
MOST_OPTIONS = 100
# With fewer constraints `x != y`, a value that is drawn at random mostly keeps them.
_LEAST_DIFFERENCES = 8


def _count_differences(graph: L.Graph, sources: L.Array) -> Ints:
    """For each of these nodes, how many constraints say that a sum with it must miss a range."""
    is_difference = (graph.nodes["kind"] == L.INSIDE) & (graph.nodes["high"] == 0)
    edges = graph.edges["node"][: sources["edges_end"].max(initial=0)]
    before = np.append(0, np.cumsum(is_difference[edges]))
    return before[sources["edges_end"]] - before[sources["edges"]]


class Decisions:
    def __init__(self, plan: Plan, built: Built, rng: np.random.Generator) -> None:
        self._plan = plan
        self._built = built
        self._rng = rng
        self.pool = Pool()
        grids = self._grids()
        # The term of each variable, and the costs of each ordering's arcs.
        self.terms = [term for members, _ in grids for term in members]
        self._index = {term: at for at, term in enumerate(self.terms)}
        self.arc_costs = [arc_costs(plan, built, at) for at in range(len(plan.orderings))]
        self.items = np.zeros(sum(len(ordering.heads) for ordering in plan.orderings), L.ITEM)
        self.candidates = np.zeros((3, len(self.terms) + len(self.items), L.CANDIDATES), np.int64)
        self.variables = self._variables()
        self._add_words()
        self.groups = self._groups(grids)
        self.sequences, first = np.zeros(len(plan.orderings), L.SEQUENCE), 0
        for number, ordering in enumerate(plan.orderings):
            self._add_sequence(number, ordering, first)
            first += len(ordering.heads)
        self._name_variables_of_tasks()

    @property
    def count(self) -> int:
        return len(self.variables) + len(self.items) + len(self._plan.tasks)

    def _grids(self) -> list[tuple[list[int], Ints]]:
        """The free variables by their arrays, each of which is laid out in rows and columns."""
        left, grids = dict.fromkeys(self._plan.free), list[tuple[list[int], Ints]]()
        for array in sorted(self._plan.arrays, key=lambda own: -own.size):
            members = [term for term in dict.fromkeys(array.ravel().tolist()) if term in left]
            if len(members) > 1 and len(grids) < _MOST_GROUPS:
                grids.append((members, array.reshape(len(array.squeeze()), -1)))
                for term in members:
                    del left[term]
        return [*grids, ([*left], np.array([*left])[:, None])] if left else grids

    def _variables(self) -> L.Array:
        model, built, costs = self._plan.model, self._built, self._built.costs
        drafts = [built.sources[term] for term in self.terms]
        variables = np.zeros(len(drafts), L.VARIABLE)
        variables["node"] = built.numbers[drafts]
        variables["low"] = [built.drafts[draft].least for draft in drafts]
        variables["high"] = [built.drafts[draft].most for draft in drafts]
        variables["size"] = variables["high"] - variables["low"] + 1
        variables["slope"] = [costs.slopes.get(draft, 0) for draft in drafts]
        variables["values"] = variables["costs"] = variables["word"] = L.NONE
        nodes, entries = built.graph.nodes[variables["node"]], built.drafts.entries_of_elements()
        variables["can_be_unset"] = (nodes["edges"] == nodes["edges_end"]) & (nodes["weight"] == 0)
        variables["can_be_unset"] &= np.array([draft not in entries for draft in drafts], bool)
        variables["clashes"] = _count_differences(built.graph, nodes) >= _LEAST_DIFFERENCES
        variables["clashes"] &= variables["size"] <= L.MOST_TALLIED
        built.memory.memos["decision"][variables["node"]] = np.arange(len(drafts))
        draws = self._rng.integers(variables["size"][:, None], size=(len(drafts), L.CANDIDATES))
        self.candidates[:, : len(drafts)] = variables["low"][:, None] + draws
        for at, (term, draft) in enumerate(zip(self.terms, drafts, strict=True)):
            if listed := model.sparse.get(term):
                variables[at]["values"], variables[at]["size"] = self.pool.add(listed), len(listed)
                self.candidates[:, at] = self._rng.choice(listed, L.CANDIDATES)
            if draft in costs.tables:
                # The last entry is for the variable while it is unset.
                variables[at]["costs"] = self.pool.add(np.append(costs.tables[draft], 0))
                values = np.array(model.values(term))
                cheapest = values[np.argsort(costs.of(draft, values), kind="stable")]
                self.candidates[L.CHEAPEST, at] = np.resize(cheapest, L.CANDIDATES)
        return variables

    def _add_words(self) -> None:
        lows = self._plan.model.lows
        for regular in self._plan.words:
            cells = np.array([self._index.get(term, -lows[term]) for term in regular.terms])
            letters, start, *rows = automaton(regular)
            own, word = np.flatnonzero(cells >= 0), [len(cells), letters, start, *cells, *rows]
            self.variables["word"][cells[own]] = self.pool.add(word)
            self.variables["letter"][cells[own]] = own

    def _groups(self, grids: list[tuple[list[int], Ints]]) -> L.Array:
        groups = np.zeros(len(grids), L.GROUP)
        for number, (members, grid) in enumerate(grids):
            group, first = groups[number], self._index[members[0]]
            own = self.variables[first : first + len(members)]
            cells = np.array([self._index.get(term, L.NONE) for term in grid.ravel().tolist()])
            cells[(cells < first) | (cells >= first + len(members))] = L.NONE
            own["group"], own["cell"][cells[cells >= 0] - first] = (
                number,
                np.flatnonzero(cells >= 0),
            )
            twins = [at for at, (_, other) in enumerate(grids) if other.shape == grid.shape]
            group["first"], group["size"], group["cells"] = (
                first,
                len(members),
                self.pool.add(cells),
            )
            group["rows"], group["columns"] = grid.shape
            group["twin"], group["low"] = twins[twins.index(number) - 1], own["low"].min()
            group["names_rows"] = own["high"].max() - own["low"].min() + 1 == len(grid)
        return groups

    def _add_sequence(self, number: int, ordering: Ordering, first: int) -> None:
        record, size, costs = self.sequences[number], len(ordering.heads), self.arc_costs[number]
        for name in ("encoding", "rows", "width", "filler", "downstream"):
            record[name] = getattr(ordering, name)
        record["first"], record["size"], record["costs"] = first, size, L.NONE
        record["marker"] = L.NONE if ordering.marker is None else ordering.marker
        starts = sorted(ordering.depots - {ordering.marker})
        record["depots"], record["depot_count"] = self.pool.add(starts), len(starts)
        numbers, stops = np.append(self._built.numbers, L.NONE), dict[int, int]()
        for name, drafts in zip(("forward", "backward"), self._built.slots[number], strict=True):
            record[name] = self.pool.add(numbers[drafts])
            if ordering.encoding in (L.SUCCESSORS, L.TOURS):
                stops |= {draft: at % size for at, draft in enumerate(drafts) if draft >= 0}
        decisions = [len(self.terms) + first + stop for stop in stops.values()]
        self._built.memory.memos["decision"][numbers[[*stops]]] = decisions
        self._add_items(self.items[first : first + size], ordering, stops)
        candidates = self.candidates[:, len(self.terms) + first :][:, :size]
        candidates[:], near = self._rng.integers(size, size=candidates.shape[1:]), None
        if costs is not None:
            record["costs"], record["symmetric"] = (
                self.pool.add(costs.ravel()),
                (costs == costs.T).all(),
            )
            candidates[:], near = nearest(costs, ordering, self._rng)
        record["near"] = self.pool.add(
            self._rng.integers(size, size=size * L.NEAR) if near is None else near.ravel()
        )

    def _add_items(self, items: L.Array, ordering: Ordering, stops: dict[int, int]) -> None:
        depots = sorted(ordering.depots)
        items["head"], items["tail"], items["depot"][depots] = ordering.heads, ordering.tails, 1
        items["required"][[*ordering.required]] = 1
        # At first, no row has any stop.
        items["row"], items["row"][depots] = ordering.rows, np.arange(len(depots))
        for stop, ties in sorted(find_ties(self._built, ordering, stops).items()):
            items[stop]["ties"] = first = self.pool.add(ties)
            items[stop]["ties_end"] = first + len(ties)

    def _name_variables_of_tasks(self) -> None:
        """A task's mode is the variable with the most values that only its own uses depend on."""
        plan, tasks, roots = self._plan, self._built.schedule.tasks, Roots(self._plan)
        for record, task in zip(tasks, plan.tasks.values(), strict=True):
            own = [
                root
                for term in task.own_reads
                for root in roots.of(term) or ()
                if root in self._index
            ]
            record["mode"] = self._index[max(own, key=plan.model.size)] if own else L.NONE
            record["timer"] = self._index.get(task.timer or L.NONE, L.NONE)
