"""Which variables are routes, by how the model uses them, and the stops that a solution gives them.

    circuit(next)                               each stop names the next
    distance[c, next[c]]                        the same, and surely so if a load adds up along it
    distance[city[k], city[k + 1]]              the stops stand in their order, in one row or more
    distance[a, b] * driven[a, b]               a 0/1 variable for each leg

Values that form no routes, as where two stops name the same next one, undo the reading.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from cpoaco.pictures.syntax import (
    COMPARISONS,
    Site,
    accessed,
    accesses,
    as_generators,
    entries_from,
    generalised,
    indices,
    key,
    loops_around,
    names_in,
)
from cpoaco.pictures.values import Array, Index, Values, array_literal, same_index_set
from cpoaco.source.tree import Node

# The names of the two stops in the expression for a leg.
FROM, TO = "cpoaco_from", "cpoaco_to"
_ROW = "cpoaco_row"


@dataclass(frozen=True)
class Leg:
    """What the model counts for going from one stop to another."""

    expression: str
    written: Node
    # The variable holds the stop before, and not the one after.
    is_backward: bool = False


@dataclass
class Walk:
    # A round trip has its first stop again at the end.
    stops: list[int]
    # The entry of the variable that leads to each stop, if there is one.
    cells: list[Index | None]
    # The axis and the index of the variable's row, where each vehicle has one.
    row: tuple[int, int] | None = None


@dataclass
class Reading:
    """One variable, read as routes."""

    variable: Array
    # The set of the stops as it is written, and its members.
    written_set: str
    nodes: list[int]
    walks: list[Walk]
    leg: Leg | None
    # It finishes the sentence that begins with the variable's name.
    meaning: str
    depots: set[int]
    by_position: bool = False
    # With only a cost for each pair it may as well be an assignment, unless those are distances.
    is_guess: bool = False


def readings(values: Values) -> Iterator[Reading]:
    for array in values.variables:
        if array.is_binary and len(array.axes) > 1:
            reading = _by_arcs(values, array)
        elif array.is_discrete and len(array.axes) in (1, 2):
            reading = _by_successors(values, array) or _by_positions(values, array)
        else:
            reading = None
        if reading and reading.walks:
            yield reading


def _by_successors(values: Values, array: Array) -> Reading | None:
    outline, nodes = values.outline, array.axes[-1]
    is_stated = any(
        name.name == array.name
        for site in outline.calls("circuit", "subcircuit")
        for name in entries_from(site.node.children[-1])
    )
    uses = outline.uses(array.name)
    leg = _best(_leg_around(values, site, indices(site.node)[-1], site.node) for site in uses)
    if not (is_stated or (leg and len(array.axes) == 1)):
        return None
    is_guess = not (is_stated or any(map(_accumulates, uses)))
    is_backward = bool(leg and leg.is_backward)
    rows: dict[Index, dict[tuple[int, int], Index]] = defaultdict(dict)
    for index, other in array.by_index.items():
        if other is not None and other != index[-1]:
            rows[index[:-1]][(other, index[-1]) if is_backward else (index[-1], other)] = index
    # A value that is no stop stands for the depot, and several stops may name it.
    depots = set(array.present).difference(nodes)
    walks = []
    for row, arcs in rows.items():
        if not _junctions(arcs) <= depots:
            return None
        walks += _followed(arcs, depots, (0, row[0]) if row else None)
    if (not is_stated and not depots and len(walks) > 1) or (is_guess and depots):
        return None
    if leg and depots:
        _add_end_depots(values, array, leg, walks)
    if is_stated:
        depots |= _linked_depots(values, array)
    meaning = f"names the stop {'before' if is_backward else 'after'} each stop"
    everywhere = sorted({*nodes, *(stop for walk in walks for stop in walk.stops)})
    written = array.declared.axes[-1]
    return Reading(array, written, everywhere, walks, leg, meaning, depots, is_guess=is_guess)


def _linked_depots(values: Values, array: Array) -> set[int]:
    """`next[end[v]] = start[v + 1]` joins the vehicles' routes into one circuit."""
    questions = []
    for use in values.outline.uses(array.name):
        rule = use.parent
        if rule and rule.node.operator == "=" and (loops := loops_around(rule)) is not None:
            ends = [
                *indices(use.node),
                *(side for side in rule.node.children if side is not use.node),
            ]
            named = {name for end in ends for name in names_in(end)}
            if len(ends) == 2 and named.isdisjoint(values.outline.variables):
                questions += [f"[{end.one_line()} | {as_generators(loops)}]" for end in ends]
    linked = [stop for answer in values.ask(questions) for stop in answer or ()]
    # Two customers may be tied as well. Depots stand together, before or after all of those.
    nodes, depots = array.axes[-1], set(linked)
    is_block = depots in (set(nodes[: len(depots)]), set(nodes[-len(depots) :]))
    return depots if is_block and 4 <= len(depots) < len(nodes) else set()


def _accumulates(use: Site) -> bool:
    """Whether `next[c]` stands in a comparison of some `load[next[c]]` with `load[c]`."""
    other = accessed(use.parent.node) if use.parent else None
    comparison = next((s.node for s in use.ancestors() if s.node.operator in COMPARISONS), None)
    if not (other and comparison):
        return False
    written = [key(index) for index in indices(use.node)]
    return any([key(index) for index in indices(a)] == written for a in accesses(comparison, other))


def _by_positions(values: Values, array: Array) -> Reading | None:
    uses = values.outline.uses(array.name)
    pairs = [(site, pair) for site in uses if (pair := _two_entries(site, array.name))]
    steps = [(site, pair) for site, pair in pairs if _are_neighbours(site, *pair)]
    leg = _best(_leg_around(values, site, *_in_order(*pair)) for site, pair in steps)
    if not leg:
        return None
    # The last position leads to the first by `k mod n + 1`, or by a term of its own.
    is_round = any(_wraps(index) for _, pair in steps for index in pair) or any(
        all(site.locals.isdisjoint(names_in(indices(entry)[-1])) for entry in pair)
        and _leg_around(values, site, *pair)
        for site, pair in pairs
    )
    walks = []
    for row in itertools.product(*array.axes[:-1]):
        cells = [(*row, at) for at in array.axes[-1] if array[*row, at] is not None]
        if is_round:
            cells += cells[:1]
        if cells:
            walks.append(Walk([array[c] for c in cells], [*cells], (0, row[0]) if row else None))
    _add_end_depots(values, array, leg, walks)
    visits = Counter(array.present)
    depots = {stop for stop, count in visits.items() if count > 1}
    if len(depots) > len(walks) or 2 * len(depots) >= len(visits):
        return None
    nodes = sorted({stop for walk in walks for stop in walk.stops})
    meaning = "lists the stops in their order"
    return Reading(
        array, array.declared.entry, nodes, walks, leg, meaning, depots, by_position=True
    )


def _two_entries(use: Site, name: str) -> tuple[Node, Node] | None:
    """The entry and the nearest other one of the same row, if it is the first of the two."""
    for site in use.ancestors():
        others = [entry for entry in accesses(site.node, name) if key(entry) != key(use.node)]
        if others:
            rows = [
                [key(index) for index in indices(entry)[:-1]] for entry in (use.node, others[0])
            ]
            is_first = use.node.start < others[0].start
            return (use.node, others[0]) if is_first and rows[0] == rows[1] else None
    return None


def _are_neighbours(site: Site, one: Node, other: Node) -> bool:
    plain, shifted = sorted(
        (indices(one)[-1], indices(other)[-1]), key=lambda position: len(key(position))
    )
    numbers = {leaf.text for leaf in shifted.walk() if leaf.kind == "number"}
    return numbers == {"1"} and site.locals & names_in(shifted) == {key(plain)}


def _in_order(one: Node, other: Node) -> tuple[Node, Node]:
    first, second = indices(one)[-1], indices(other)[-1]
    is_reversed = second.operator == "-" or (first.operator != "-" and second.kind == "name")
    return (other, one) if is_reversed else (one, other)


def _wraps(entry: Node) -> bool:
    return any(part.operator == "mod" or part.kind == "conditional" for part in entry.walk())


def _by_arcs(values: Values, array: Array) -> Reading | None:
    depth = len(array.axes)
    for use, axis in itertools.product(values.outline.uses(array.name), range(depth - 1)):
        product = next((s for s in use.ancestors() if s.node.operator == "*"), None)
        if depth > 3 or not product or not same_index_set(*array.axes[axis : axis + 2]):
            continue
        one, other = indices(use.node)[axis : axis + 2]
        legs = (
            _leg(values, product, factor.bare(), one, other) for factor in product.node.children
        )
        if not (leg := _best(legs)):
            continue
        # A third axis counts the vehicles, and stands before or after the two of the stops.
        row_axis = None
        if depth == 3:
            row_axis = 2 if axis == 0 else 0
        rows: dict[tuple[int, int] | None, dict[tuple[int, int], Index]] = defaultdict(dict)
        for index, is_taken in array.by_index.items():
            if is_taken and index[axis] != index[axis + 1]:
                row = None if row_axis is None else (row_axis, index[row_axis])
                rows[row][index[axis], index[axis + 1]] = index
        depots = _junctions(arc for arcs in rows.values() for arc in arcs)
        walks = [walk for row, arcs in rows.items() for walk in _followed(arcs, depots, row)]
        is_connected = len(walks) == 1 or all(walk.row or walk.stops[0] in depots for walk in walks)
        if is_connected and 2 * len(depots) < len(array.axes[axis]):
            written, meaning = array.declared.axes[axis], "tells which legs are taken"
            return Reading(
                array, written, array.axes[axis], walks, leg, meaning, depots, is_guess=True
            )
    return None


def _leg_around(values: Values, use: Site, one: Node, other: Node) -> Leg | None:
    """The nearest lookup by both stops, or else the whole formula on them."""
    formula = None
    for site in use.ancestors():
        node = site.node
        is_arithmetic = node.operator in ("+", "-", "*", "/", "div", "^")
        if not (is_arithmetic or node.kind in ("access", "call", "parentheses")):
            break
        formula = _leg(values, site, node, one, other) or formula
        if formula and formula.written.kind == "access":
            break
    return formula


def _leg(values: Values, site: Site, node: Node, one: Node, other: Node) -> Leg | None:
    expression = generalised(node, site.locals, {key(one): FROM, key(other): TO})
    if not expression or FROM not in expression or TO not in expression:
        return None
    inside = {
        id(leaf)
        for part in node.walk()
        if key(part) in (key(one), key(other))
        for leaf in part.walk()
    }
    rest = {
        str(leaf.name) for leaf in node.walk() if leaf.kind == "name" and id(leaf) not in inside
    }
    declared = [values.outline.declared[name] for name in rest if name in values.outline.declared]
    if any(array.is_variable for array in declared) or not any(array.axes for array in declared):
        return None
    # `distance[previous[s], s]`: a table has the stop that is left as its row.
    if (
        node.kind == "access"
        and one.kind != "access"
        and expression.index(TO) < expression.index(FROM)
    ):
        return Leg(
            generalised(node, site.locals, {key(one): TO, key(other): FROM}) or "",
            node,
            other.kind == "access",
        )
    return Leg(expression, node)


def _best(legs: Iterable[Leg | None]) -> Leg | None:
    """The first that is a lookup, or else the first."""
    return min(filter(None, legs), key=lambda leg: leg.written.kind != "access", default=None)


def _junctions(arcs: Iterable[tuple[int, int]]) -> set[int]:
    """The stops that are left or reached more than once."""
    return {stop for ends in zip(*arcs, strict=True) for stop, n in Counter(ends).items() if n > 1}


def _followed(
    arcs: dict[tuple[int, int], Index], depots: set[int], row: tuple[int, int] | None
) -> list[Walk]:
    onward = {start: end for start, end in arcs if start not in depots}
    reached, left, walks = {end for _, end in arcs}, dict(arcs), []
    # Paths from their beginnings, and then the round trips that remain.
    for arc in sorted(arcs, key=lambda arc: (arc[0] not in depots and arc[0] in reached, arc)):
        walk = Walk([arc[0]], [None], row)
        while arc in left:
            walk.stops.append(arc[1])
            walk.cells.append(left.pop(arc))
            arc = arc[1], onward.get(arc[1], arc[1])
        if len(walk.stops) > 1:
            walks.append(walk)
    return walks


def _add_end_depots(values: Values, array: Array, leg: Leg, walks: Sequence[Walk]) -> None:
    """`distance[depot, visit[v, 1]]` says where a route begins, though no variable does."""
    table = accessed(leg.written)
    if not table or "".join(leg.expression.split()) != f"{table}[{FROM},{TO}]":
        return
    rows = array_literal([walk.row[1] if walk.row else 0 for walk in walks])
    homes: dict[int, str] = {}
    for site, side in itertools.product(values.outline.uses(table), (0, 1)):
        home, stop = indices(site.node)[side], indices(site.node)[1 - side]
        holes = {
            key(index): _ROW
            for entry in accesses(stop, array.name)
            for index in indices(entry)[:-1]
        }
        expression = generalised(home, site.locals, holes)
        if expression and names_in(home).isdisjoint(values.outline.variables):
            homes.setdefault(side, f"[{expression} | {_ROW} in {rows}]")
    for side, stops in zip(homes, values.ask(homes.values()), strict=True):
        for walk, stop in zip(walks, stops or (), strict=False):
            if walk.stops[-1 if side else 0] != stop:
                at = len(walk.stops) if side else 0
                walk.stops.insert(at, stop)
                walk.cells.insert(at, None)
