"""Routes as a map, and as a list of stops for each vehicle."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from cpoaco.pictures.places import Distances, Places
from cpoaco.pictures.syntax import accesses, indices, key
from cpoaco.pictures.tables import Entry, Row, Table
from cpoaco.pictures.values import Array, Index, Values, array_literal, enum_of
from cpoaco.pictures.walks import FROM, TO, Reading, Walk, readings
from cpoaco.pictures.wording import Wording, counted, hue, text

# The longer side of a map, in the units of its drawing.
_SIDE = 1000
# With more stops than this, their names would cover the routes.
_MOST_NAMED_STOPS = 40

Point = tuple[float, float]


class Route(NamedTuple):
    title: str
    summary: str
    hue: int
    table: Table
    line: list[Point]
    changed_legs: list[tuple[Point, Point]]

    @property
    def arrow(self) -> tuple[float, float, float] | None:
        """The middle of the longest leg, and its direction in degrees."""
        legs = itertools.pairwise(self.line)
        if not (longest := max(legs, key=lambda leg: math.dist(*leg), default=None)):
            return None
        (x, y), (to_x, to_y) = longest
        angle = math.degrees(math.atan2(to_y - y, to_x - x))
        return round((x + to_x) / 2, 1), round((y + to_y) / 2, 1), round(angle, 1)


class Marker(NamedTuple):
    point: Point
    label: str
    tip: str
    # The number of its route. A depot has none, nor has a stop that is left out.
    route: int | None
    is_depot: bool = False


@dataclass
class Routes:
    kind: ClassVar[str] = "routes"
    title: str
    caption: str
    # The variables that it shows.
    shown: set[str]
    # Those whose values grow along the routes, and so only look like the times of tasks.
    along: set[str]
    routes: list[Route]
    markers: list[Marker]
    names_stops: bool
    size: Point
    left_out: list[str]


def route_pictures(values: Values, wording: Wording, timed: set[str]) -> Iterator[Routes]:
    """`timed` are the variables that look like the times of tasks."""
    # A model may have the same routes twice, as successors and as predecessors.
    drawn = []
    for reading in sorted(readings(values), key=lambda found: (not found.leg, found.is_guess)):
        if reading.nodes in drawn:
            continue
        if picture := _Drawing(values, wording, reading, timed).picture():
            drawn.append(reading.nodes)
            yield picture


class _Drawing:
    def __init__(self, values: Values, wording: Wording, reading: Reading, timed: set[str]) -> None:
        self._values, self._wording, self._reading = values, wording, reading
        self._variable = reading.variable
        self._lengths: dict[tuple[int, int], float] = {}
        distances = self._measure()
        visits = Counter(stop for walk in reading.walks for stop in set(walk.stops))
        self._depots = reading.depots | {stop for stop, count in visits.items() if count > 1}
        if distances:
            self._depots |= distances.depots()
        self._walks = [part for walk in reading.walks for part in _cut(walk, self._depots)]
        self._customers = {stop for walk in self._walks for stop in walk.stops} - self._depots
        self._by_stop, self._by_position = self._columns()
        self._along = {array.name for array in (*self._by_stop, *self._by_position)}
        self._places = distances.places(values, reading.is_guess) if distances else None
        # One list that ends elsewhere than it begins, with times or without places, is an order of
        # jobs. Their changeovers may happen to fit on a map.
        stops = reading.walks[0].stops
        is_list = reading.by_position and len(self._walks) == 1 and stops[0] != stops[-1]
        self._is_order = is_list and not (
            self._places and (self._places.axes or timed.isdisjoint(self._along))
        )
        if self._is_order:
            self._places = None
        self._points = _scaled(reading.nodes, self._places) if self._places else {}

    def picture(self) -> Routes | None:
        reading, walks = self._reading, self._walks
        if not walks or (reading.is_guess and not self._places):
            return None
        visited = {stop for walk in walks for stop in walk.stops} | self._depots
        left_out = [node for node in reading.nodes if node not in visited]
        along, is_order = self._along, self._is_order
        points = self._points.values()
        title = "Routes" if len(walks) > 1 else "Route"
        return Routes(
            title="Order" if is_order else title,
            caption=self._caption(),
            shown=along | {self._variable.name},
            along=set() if is_order else along,
            routes=[self._route(number, walk) for number, walk in enumerate(walks)],
            markers=self._markers(left_out) if self._points else [],
            names_stops=len(visited - self._depots) + len(left_out) <= _MOST_NAMED_STOPS,
            size=(max((x for x, _ in points), default=0), max((y for _, y in points), default=0)),
            left_out=[self._name(node) for node in left_out],
        )

    def _measure(self) -> Distances | None:
        leg, nodes = self._reading.leg, self._reading.nodes
        if not leg or len(nodes) < 2:
            return None
        arcs = [arc for walk in self._reading.walks for arc in itertools.pairwise(walk.stops)]
        starts, ends = (array_literal([arc[side] for arc in arcs]) for side in (0, 1))
        taken = (
            f"let {{any: cpoaco_starts = {starts}; any: cpoaco_ends = {ends}}} in "
            f"[{leg.expression} | cpoaco_leg in 1..{len(arcs)}, "
            f"{FROM} = cpoaco_starts[cpoaco_leg], {TO} = cpoaco_ends[cpoaco_leg]]"
        )
        lengths, there, back = (
            answer if answer and all(type(entry) in (int, float) for entry in answer) else None
            for answer in self._values.ask([taken, *Distances.questions(leg, nodes)])
        )
        self._lengths = dict(zip(arcs, lengths or (), strict=False))
        return Distances(nodes, there, back) if there and back else None

    def _columns(self) -> tuple[list[Array], list[Array]]:
        """The arrays with a value for each stop, and those with one for each position."""
        reading, variable, outline = self._reading, self._variable, self._values.outline
        positions = {key(indices(use.node)[-1]) for use in outline.uses(variable.name)}
        by_stop, by_position = [], []
        for array in (*self._values.variables, *self._values.parameters):
            if array is variable or not array.axes or array.declared.entry == "string":
                continue
            written = [indices(use.node)[-1] for use in outline.uses(array.name)]
            is_looked_up = any(accesses(index, variable.name) for index in written)
            covers = len(array.axes) == 1 and self._customers.issubset(array.axes[0])
            if (
                covers
                and enum_of(array.axes[0]) == enum_of(reading.nodes)
                and (is_looked_up or (not reading.by_position and self._is_about_stops(array)))
            ):
                by_stop.append(array)
            elif (
                reading.by_position
                and array.declared.is_variable
                and array.has_axes_of(variable)
                and not positions.isdisjoint(map(key, written))
            ):
                by_position.append(array)
        return by_stop, by_position

    def _is_about_stops(self, array: Array) -> bool:
        """An array over something else may be as long. One of the places has a depot more."""
        nodes, uses = self._reading.nodes, self._values.outline.uses(self._variable.name)
        # In `next[city[k]]`, `city` is about positions.
        if any(accesses(use.node, array.name) for use in uses):
            return False
        return nodes[0] - 1 <= array.axes[0][0] and array.axes[0][-1] <= nodes[-1]

    def _cell(self, array: Array, stop: int, cell: Index | None) -> Index | None:
        if array in self._by_position:
            return cell
        # An array of places may have other entries for the depots than an array of stops.
        is_own = array.declared.is_variable or array.axes[0] == self._reading.nodes
        if (stop,) in array.by_index and (is_own or stop not in self._depots):
            return (stop,)
        return None

    def _name(self, stop: int) -> str:
        return self._wording.member(self._reading.written_set, stop)

    def _is_changed(self, cell: Index | None) -> bool:
        return cell is not None and self._wording.is_changed(self._variable, cell)

    def _tip(self, stop: int, cell: Index | None) -> str:
        lines = [] if cell is None else [self._wording.line(self._variable, cell)]
        for array in (*self._by_position, *self._by_stop):
            if index := self._cell(array, stop, cell):
                lines.append(self._wording.line(array, index))
        title = f"{'Depot' if stop in self._depots else 'Stop'} {self._name(stop)}"
        return "\n".join([title, *lines])

    def _route(self, number: int, walk: Walk) -> Route:
        arcs = list(itertools.pairwise(walk.stops))
        vehicle = self._vehicle()
        columns = [array for array in (*self._by_position, *self._by_stop) if array is not vehicle]
        columns = [array for array in columns if not self._is_on_map(array)]
        rows = []
        for at, (stop, cell) in enumerate(zip(walk.stops, walk.cells, strict=True)):
            entries = []
            if self._lengths:
                entries.append(Entry(text(self._lengths[arcs[at - 1]]) if at else ""))
            for array in columns:
                is_spare = at == self._spare_end(array, walk)
                index = None if is_spare else self._cell(array, stop, cell)
                entries.append(Entry.of(self._wording, array, index) if index else Entry(""))
            name = f"{self._name(stop)}{' (depot)' if stop in self._depots else ''}"
            rows.append(Row(Entry(name, self._tip(stop, cell), self._is_changed(cell)), entries))
        heads = ["stop", *(["leg"] if self._lengths else []), *(array.name for array in columns)]
        summary = counted(len(set(walk.stops) - self._depots), "stop")
        if self._lengths:
            summary += f", legs total {text(sum(self._lengths[arc] for arc in arcs))}"
        if walk.row:
            title = f"Route {self._wording.label(self._variable, *walk.row)}"
        elif vehicle:
            title = f"{vehicle.name} {self._wording.value(vehicle, (walk.stops[1],))}"
        else:
            title = self._variable.name if self._is_order else f"Route {number + 1}"
        line = [self._points[stop] for stop in walk.stops] if self._points else []
        legs = zip(itertools.pairwise(line), walk.cells[1:], strict=False)
        changed = [leg for leg, cell in legs if self._is_changed(cell)]
        return Route(title, summary, hue(number), Table(heads, rows), line, changed)

    def _spare_end(self, array: Array, walk: Walk) -> int | None:
        """A round has its depot at both ends. A time or a load there belongs to the nearer one."""
        stops = walk.stops
        if stops[0] != stops[-1] or array in self._by_position or not array.declared.is_variable:
            return None
        values = [array.by_index.get((stops[at],)) for at in (0, 1, -2)]
        numbers = [value for value in values if isinstance(value, int | float)]
        if len(numbers) < len(values) or numbers[1] == numbers[2]:
            return None
        depot, first, last = numbers
        return 0 if abs(depot - last) < abs(depot - first) else len(stops) - 1

    def _is_on_map(self, array: Array) -> bool:
        """A coordinate, or the number of the stop's place."""
        is_coordinate = bool(self._places and array.name in (self._places.axes or ()))
        stops = (at for at in array.by_index if at[0] in self._customers)
        return is_coordinate or (
            not array.declared.is_variable and all(array[at] == at[0] for at in stops)
        )

    def _vehicle(self) -> Array | None:
        """A variable that is the same all along each route, and tells the routes apart."""
        for array in self._by_stop:
            if array.declared.is_variable and array.is_discrete and len(self._walks) > 1:
                seen = [
                    {array.by_index.get((stop,)) for stop in walk.stops[1:-1]}
                    for walk in self._walks
                ]
                is_constant = all(len(vehicles) == 1 for vehicles in seen)
                has_company = any(len(walk.stops) > 3 for walk in self._walks)
                if is_constant and has_company and len(set().union(*seen)) == len(seen):
                    return array
        return None

    def _markers(self, left_out: Sequence[int]) -> list[Marker]:
        stops, depots = {}, dict[Point, Marker]()
        for node in left_out:
            tip = f"{self._tip(node, None)}\nOn no route"
            stops[node] = Marker(self._points[node], self._name(node), tip, None)
        for number, walk in enumerate(self._walks):
            for stop, cell in zip(walk.stops, walk.cells, strict=True):
                point, name = self._points[stop], self._name(stop)
                if stop in self._depots:
                    depots.setdefault(point, Marker(point, name, f"Depot {name}", None, True))
                else:
                    stops[stop] = Marker(point, name, self._tip(stop, cell), number)
        return [*stops.values(), *depots.values()]

    def _caption(self) -> str:
        leg = self._reading.leg
        sentences = [f"`{self._variable.name}` {self._reading.meaning}."]
        if leg and self._lengths:
            sentences.append(f"A leg is `{leg.written.one_line()}`.")
        if self._places and self._places.axes:
            sentences.append("The map has `{}` across and `{}` up.".format(*self._places.axes))
        elif self._places:
            sentences.append(
                "The map is laid out from those lengths, so it may be turned or mirrored."
            )
        elif not self._is_order:
            sentences.append("There is no map, as the model has no distances that fit on one.")
        return " ".join(sentences)


def _cut(walk: Walk, depots: set[int]) -> Iterator[Walk]:
    """From each depot to the next, if there are stops between them."""
    stops, cells = walk.stops, walk.cells
    at_depots = [at for at, stop in enumerate(stops) if stop in depots]
    if at_depots and stops[0] == stops[-1]:
        first = min(at_depots, key=stops.__getitem__)
        stops, cells = stops[first:] + stops[1 : first + 1], cells[first:] + cells[1 : first + 1]
        at_depots = [at for at, stop in enumerate(stops) if stop in depots]
    for start, end in itertools.pairwise(sorted({0, *at_depots, len(stops) - 1})):
        if not depots.issuperset(stops[start : end + 1]):
            yield replace(walk, stops=stops[start : end + 1], cells=cells[start : end + 1])


def _scaled(nodes: Sequence[int], places: Places) -> dict[int, Point]:
    # On a page, the second coordinate runs downwards.
    points = places.points * (1, -1)
    points = points - points.min(axis=0)
    points = (points * _SIDE / points.max()).round(1)
    return {node: (x, y) for node, (x, y) in zip(nodes, points.tolist(), strict=True)}
