"""Where the stops lie: at coordinates among the parameters, or else as the distances suggest."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.pictures.values import Values, array_literal
from cpoaco.pictures.walks import FROM, TO, Leg

# The distances to so many stops place all the others. The whole matrix could have millions.
_LANDMARKS = 24
# How well the lengths on a map must correlate with the model's. Roads give about 0.95 against
# straight lines, one right coordinate with a wrong one 0.7, and costs that are no distances less.
_FIT_OF_COORDINATES, _FIT_OF_LAYOUT = 0.9, 0.75
# One-way streets make a small difference between there and back; changeovers a large one.
_MOST_ASYMMETRY = 0.25
# Among fewer stops, any costs may fit on a map by chance.
_LEAST_TO_TELL = 10


class Places(NamedTuple):
    # For each stop, across and up.
    points: Floats
    # The names of the coordinates; None for a layout from the distances.
    axes: tuple[str, str] | None


class Distances:
    def __init__(self, nodes: Sequence[int], there: Sequence[float], back: Sequence[float]) -> None:
        """`there` and `back` are the answers to `questions`."""
        self._nodes, self._landmarks = nodes, _landmarks(nodes)
        both = np.array([there, back], float).reshape(2, len(self._landmarks), len(nodes))
        # A model may forbid the leg from a stop to itself by a huge length.
        both[:, range(len(self._landmarks)), self._landmarks] = 0
        self._lengths = both.mean(axis=0)
        self._asymmetry = abs(both[0] - both[1]).sum()

    @staticmethod
    def questions(leg: Leg, nodes: Sequence[int]) -> list[str]:
        landmarks = array_literal([nodes[at] for at in _landmarks(nodes)])
        return [
            f"[{leg.expression} | {one} in {landmarks}, {other} in {array_literal(nodes)}]"
            for one, other in ((FROM, TO), (TO, FROM))
        ]

    def depots(self) -> set[int]:
        """The copies of depots that a model has for its vehicles.

        Copies have equal distances, and stand in a block before or after the customers.
        """
        columns = [column.tobytes() for column in self._lengths.T]
        found: set[int] = set()
        for order in (range(len(columns)), range(len(columns))[::-1]):
            seen, single, block = set(), set(), 0
            for count, at in enumerate(order, 1):
                if columns[at] in seen:
                    single.discard(columns[at])
                else:
                    single.add(columns[at])
                seen.add(columns[at])
                if not single:
                    block = count
            found.update(order[:block])
        # Where the others come in copies too, those are kinds of job and no places.
        rest = [column for at, column in enumerate(columns) if at not in found]
        return {self._nodes[at] for at in found} if 2 * len(set(rest)) > len(rest) else set()

    def places(self, values: Values, is_guess: bool) -> Places | None:
        """`is_guess` if nothing else says that these are distances."""
        is_strict = is_guess and len(self._nodes) < _LEAST_TO_TELL
        if self._asymmetry > (0 if is_strict else _MOST_ASYMMETRY * self._lengths.sum()):
            return None
        best = max(
            _coordinates(values, self._nodes),
            key=lambda places: self._fit(places.points),
            default=None,
        )
        if best and self._fit(best.points) >= _FIT_OF_COORDINATES:
            return best
        points = self._laid_out()
        return Places(points, None) if self._fit(points) >= _FIT_OF_LAYOUT else None

    def _fit(self, points: Floats) -> float:
        drawn = np.linalg.norm(points[self._landmarks, None] - points, axis=2)
        if not (drawn.std() and self._lengths.std()):
            return 0
        return float(np.corrcoef(drawn.ravel(), self._lengths.ravel())[0, 1])

    def _laid_out(self) -> Floats:
        """Classical scaling of the landmarks, with the other stops placed by triangulation."""
        squares = self._lengths**2
        among = squares[:, self._landmarks]
        centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
        sizes, directions = np.linalg.eigh(-centred / 2)
        sizes, directions = sizes[:-3:-1], directions[:, :-3:-1]
        # Stops on a line have no second dimension.
        scales = [size**-0.5 if size > 1e-9 * abs(sizes[0]) else 0 for size in sizes]
        return (among.mean(axis=1) - squares.T) @ (directions * scales) / 2


def _landmarks(nodes: Sequence[int]) -> list[int]:
    return np.linspace(0, len(nodes) - 1, min(len(nodes), _LANDMARKS)).round().astype(int).tolist()


def _coordinates(values: Values, nodes: Sequence[int]) -> Iterator[Places]:
    """Each pair of columns of numbers, under each way to find a stop's entry in them."""
    for (x_name, xs), (y_name, ys) in itertools.combinations(_columns(values), 2):
        if xs.keys() != ys.keys():
            continue
        for entries in _entries(values, nodes, list(xs)):
            points = np.array([[xs[at], ys[at]] for at in entries], float)
            yield Places(points, (x_name, y_name))
            # As degrees, in either order. A degree of longitude shrinks towards the poles.
            for degrees, names in ((points, (x_name, y_name)), (points[:, ::-1], (y_name, x_name))):
                if (abs(degrees) <= (180, 90)).all() and (degrees % 1).any():
                    yield Places(degrees * (math.cos(math.radians(degrees[:, 1].mean())), 1), names)


def _columns(values: Values) -> Iterator[tuple[str, dict[int, float]]]:
    for array in values.parameters:
        if not array.is_numeric or None in array.entries:
            continue
        if len(array.axes) == 1:
            yield array.name, dict(zip(array.axes[0], array.entries, strict=True))
        elif len(array.axes[1]) == 2:
            for side in array.axes[1]:
                yield f"{array.name}[.., {side:d}]", {i: array[i, side] for i in array.axes[0]}


def _entries(values: Values, nodes: Sequence[int], known: list[int]) -> Iterator[list[int]]:
    """A stop's own entry, with the first or last for the copies of a depot; or that of a table."""
    within = set(known)
    if within.issuperset(nodes):
        yield list(nodes)
    else:
        for depot in (known[0], known[-1]):
            yield [node if node in within else depot for node in nodes]
    for table in values.parameters:
        if len(table.axes) == 1 and table.is_discrete and set(nodes).issubset(table.axes[0]):
            entries = [table[node,] for node in nodes]
            if within.issuperset(entries):
                yield entries
