"""The moves that suit a plan, and the arrays that they work on."""

from collections.abc import Iterator

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph import Built
from cpoaco.local.graph.globals import automaton
from cpoaco.local.graph.packing import Pool
from cpoaco.local.plan.circuits import tabled_arcs
from cpoaco.local.plan.plan import Ordering, Plan

# How finely the moves' chances are graded.
WHEEL = 1024
# A list of candidates names at most this many of the depots, which are all equally near.
_DEPOT_CANDIDATES = 2
# Beyond this many arrays, the small ones count as one.
_MOST_GROUPS = 8
# A power of two. They take a megabyte, and so stay in the processor's cache.
_MARKS = 1 << 17


class MoveSet:
    def __init__(self, plan: Plan, built: Built, learns: bool, rng: np.random.Generator) -> None:
        self._plan = plan
        self._built = built
        self._rng = rng
        self._pool = Pool()
        self._learns = learns
        # Triples of a kind, a source and a subject.
        self._moves: list[tuple[int, int, int]] = []
        grids = self._grids()
        # The term of each variable, and the costs of each ordering's neighbours.
        self.terms = [term for members, _ in grids for term in members]
        self._index = {term: at for at, term in enumerate(self.terms)}
        self.neighbour_costs = [
            self._neighbour_costs(each, *slots)
            for each, slots in zip(plan.orderings, built.slots, strict=True)
        ]
        count = sum(len(each.heads) for each in plan.orderings)
        self._candidates = np.zeros((3, len(self.terms) + count, L.CANDIDATES), np.int64)
        variables = self._variables()
        groups, (sequences, items) = self._groups(grids, variables), self._sequences(count)
        if plan.tasks:
            self._moves += [(L.UNBLOCK, 0, 1), (L.UNBLOCK, 0, 0), (L.RELIST, 0, 0)]
            timers = [self._index.get(task.timer or L.NONE, L.NONE) for task in plan.tasks.values()]
            built.schedule.tasks["timer"] = timers
            self._moves += [(L.RETIME, 0, 0)] * (max(timers) >= 0)
        moves = np.zeros(len(self._moves), L.MOVE)
        moves["kind"], moves["source"], moves["subject"] = np.reshape(self._moves, (-1, 3)).T
        control = np.zeros(1, L.CONTROL)
        control["random"], control["objective"] = rng.integers(2**62), built.objective
        control["learns"], control["exact"] = learns, built.costs.exact
        room = 8 * (len(variables) + sum(map(len, sum(built.slots, ())))) + len(plan.tasks) + 64
        self.arrays = L.Moves(
            control,
            moves,
            np.arange(WHEEL) % max(1, len(moves)),
            variables,
            groups,
            sequences,
            items,
            self._pool.packed(),
            self._candidates,
            np.zeros(_MARKS if learns else 1, L.MARK),
            np.zeros(room, L.CHANGE),
        )

    def _grids(self) -> list[tuple[list[int], Ints | None]]:
        """The free variables by their arrays. One of several dimensions is also a grid."""
        left, grids = dict.fromkeys(self._plan.free), list[tuple[list[int], Ints | None]]()
        for array in sorted(self._plan.arrays, key=lambda each: -each.size):
            members = [term for term in dict.fromkeys(array.ravel().tolist()) if term in left]
            if len(members) > 1 and len(grids) < _MOST_GROUPS:
                array = array.squeeze()
                grids.append((members, array.reshape(len(array), -1) if array.ndim > 1 else None))
                for term in members:
                    del left[term]
        return [*grids, ([*left], None)] if left else grids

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
        built.memory.memos["variable"][variables["node"]] = np.arange(len(drafts))
        shape = len(drafts), L.CANDIDATES
        draws = self._rng.integers(variables["size"][:, None], size=shape)
        self._candidates[:, : len(drafts)] = variables["low"][:, None] + draws
        for at, (term, draft) in enumerate(zip(self.terms, drafts, strict=True)):
            if listed := model.sparse.get(term):
                variables[at]["values"], variables[at]["size"] = self._pool.add(listed), len(listed)
            if draft in costs.tables:
                variables[at]["costs"] = self._pool.add(costs.tables[draft])
                values = np.array(model.values(term))
                cheapest = values[np.argsort(costs.of(draft, values), kind="stable")]
                self._candidates[L.CHEAPEST, at] = np.resize(cheapest, L.CANDIDATES)
        for regular in self._plan.words:
            cells = np.array([self._index.get(term, -model.lows[term]) for term in regular.terms])
            letters, start, *rows = automaton(regular)
            own = np.flatnonzero(cells >= 0)
            variables["word"][cells[own]] = self._pool.add(
                [len(cells), letters, start, *cells, *rows]
            )
            variables["letter"][cells[own]] = own
        return variables

    def _groups(self, grids: list[tuple[list[int], Ints | None]], variables: L.Array) -> L.Array:
        groups, constrained = np.zeros(len(grids), L.GROUP), self._built.graph.nodes["weight"].any()
        for number, (members, grid) in enumerate(grids):
            group, first = groups[number], self._index[members[0]]
            group["first"], group["size"] = first, len(members)
            own = variables[first : first + len(members)]
            many = np.median(own["size"]) > L.CANDIDATES
            priced = (own["costs"] >= 0).mean() > 0.5
            kinds = [L.SET, *[L.SWAP] * (len(own) > 1), *[L.CHAIN] * bool(constrained)]
            sources = [L.UNIFORM, *[L.CHEAPEST] * bool(many and priced)]
            sources += [L.TRAILS] * bool(self._learns and np.median(own["size"]) > 4)
            self._moves += [(kind, source, number) for kind in kinds for source in sources]
            if np.median(own["size"]) > 2 and len(own) > 2:
                self._moves += [(L.REASSIGN, sources[bool(many and priced)], number)]
                self._moves += [(L.TRANSFER, L.UNIFORM, number)] * bool(many and not priced)
            if grid is not None:
                cells = [self._index.get(term, L.NONE) for term in grid.ravel().tolist()]
                group["cells"], (group["rows"], group["columns"]) = (
                    self._pool.add(cells),
                    grid.shape,
                )
                self._moves += [
                    (kind, L.UNIFORM, number) for kind in (L.STRETCHES, L.COLUMNS, L.CORNERS)
                ]
        if len(variables) and constrained:
            self._moves.append((L.MEND, L.UNIFORM, 0))
        return groups

    def _neighbour_costs(
        self, ordering: Ordering, forward: list[int], backward: list[int]
    ) -> Ints | None:
        heads, tails, costs = np.array(ordering.heads), np.array(ordering.tails), self._built.costs
        if ordering.neighbour_costs:
            low, table = ordering.neighbour_costs
            places = (heads - low).clip(0, (side := round(len(table) ** 0.5)) - 1)
            return table.reshape(side, side)[np.ix_(places, places)]
        if ordering.encoding not in (L.SUCCESSORS, L.TOURS):
            return None
        # A marker has the costs of its own row, and any other item those of the first.
        size, table = len(heads), np.zeros((len(heads), len(heads)), np.int64)
        for item in range(size):
            at = (
                item * (size + 1) if ordering.encoding == L.TOURS and item < ordering.rows else item
            )
            table[item] += costs.of(forward[at], heads)
            table[:, item] += costs.of(backward[at], tails)
        if ordering.is_open:
            table = _with_arcs_from_depots(table, len(ordering.depots), costs.exact)
        if not _tells_arcs_apart(table, ordering):
            table = tabled_arcs(self._plan, ordering)
        return table if table.any() else None

    def _sequences(self, count: int) -> tuple[L.Array, L.Array]:
        plan, numbers = self._plan, np.append(self._built.numbers, L.NONE)
        sequences, items, first = (
            np.zeros(len(plan.orderings), L.SEQUENCE),
            np.zeros(count, L.ITEM),
            0,
        )
        for number, (ordering, costs) in enumerate(
            zip(plan.orderings, self.neighbour_costs, strict=True)
        ):
            record, size, depots = sequences[number], len(ordering.heads), sorted(ordering.depots)
            for name in ("encoding", "rows", "width", "filler", "downstream"):
                record[name] = getattr(ordering, name)
            record["first"], record["size"], record["costs"] = first, size, L.NONE
            for name, drafts in zip(
                ("forward", "backward"), self._built.slots[number], strict=True
            ):
                record[name] = self._pool.add(numbers[drafts])
            own = items[first : first + size]
            own["head"], own["tail"], own["depot"][depots] = ordering.heads, ordering.tails, 1
            # At first, no row has any stop.
            own["row"] = ordering.rows
            own["row"][depots] = np.arange(len(depots))
            candidates = self._candidates[:, len(self.terms) + first :][:, :size]
            candidates[:] = self._rng.integers(size, size=candidates.shape[1:])
            if costs is not None:
                record["costs"], record["symmetric"] = (
                    self._pool.add(costs.ravel()),
                    _symmetric(costs),
                )
                candidates[:] = self._nearest(costs, depots)
            sources = [L.UNIFORM, *[L.CHEAPEST] * (costs is not None), *[L.TRAILS] * self._learns]
            self._moves += [
                (kind, source, number) for kind in _kinds(ordering) for source in sources
            ]
            if ordering.encoding == L.POSITIONS and size == ordering.width and costs is None:
                self._moves.append((L.RENUMBER, L.UNIFORM, number))
            first += size
        return sequences, items

    def _nearest(self, costs: Ints, depots: list[int]) -> Ints:
        keys = costs + self._rng.random(costs.shape, np.float32)
        np.fill_diagonal(keys, np.inf)
        if len(depots) > _DEPOT_CANDIDATES:
            among = keys[:, depots]
            among[among > np.sort(among, axis=1)[:, _DEPOT_CANDIDATES - 1, None]] = np.inf
            among[depots] = np.inf
            keys[:, depots] = among
        count = min(L.CANDIDATES, len(costs) - 1)
        return np.argpartition(keys, count - 1, axis=1)[:, np.arange(L.CANDIDATES) % count]


def _with_arcs_from_depots(table: Ints, depots: int, exact: bool) -> Ints:
    """No variable has their costs, so they are taken to be those of the way back."""
    back = table[:, 0]
    if not exact:
        return np.vstack([np.tile(back, (depots, 1)), table[depots:]])
    # The table has the whole cost, so each arc to a stop has had that from the depot deducted.
    whole = table + back
    np.fill_diagonal(whole, 0)
    return whole


def _tells_arcs_apart(table: Ints, ordering: Ordering) -> bool:
    """A prize for each visit is the same for every successor but the stop itself."""
    if ordering.encoding == L.SUCCESSORS:
        return bool(table.any())
    stops = table[len(ordering.depots) :, len(ordering.depots) :]
    others = stops[~np.eye(len(stops), dtype=bool)].reshape(len(stops), -1)
    return bool((others != others[:, :1]).any())


def _symmetric(costs: Ints) -> bool:
    return bool((costs == costs.T).all())


def _kinds(ordering: Ordering) -> Iterator[int]:
    yield from (L.REVERSE, L.INSERT, L.EXCHANGE, L.SEGMENTS)
    if len(ordering.depots) > 1:
        yield L.TAILS
