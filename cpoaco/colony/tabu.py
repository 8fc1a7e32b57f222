"""Tabu search on a network: change one decision, or swap two that have to differ."""

from collections.abc import Callable

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.colony.network import Network, Point

_NOISE_EVERY = 64
# The clock is read after about this much work, so that large models stop as promptly as small ones.
_ENTRIES_PER_CHECK = 50_000
_LONGEST_TENURE = 26
_TINY = 1e-6


class TabuSearch:
    def __init__(self, network: Network, start: Ints, rng: np.random.Generator) -> None:
        self._network = network
        self._rng = rng
        self._point = Point(network, start)
        count, width = network.allowed.shape
        self._rows = np.arange(count)
        self._offsets = self._rows * width
        self._barred = np.where(network.allowed, 0, np.inf)
        # The step until which a decision may not return to a column.
        self._tabu = np.zeros((count, width), dtype=np.int64)
        self._step = 0
        entries = count * width + sum(map(len, network.groups)) ** 2
        self._check_every = 1 + _ENTRIES_PER_CHECK // entries
        # Where every column of a group is taken, its decisions can only swap.
        full = sum(len(g) for g in network.groups if len(g) == network.allowed[g].any(axis=0).sum())
        self._changes = full < count
        if network.groups:
            self._prepare_swaps()

    def _prepare_swaps(self) -> None:
        """Tables over the pairs of grouped decisions; the others have no place in them."""
        groups = self._network.groups
        self._members = members = np.sort(np.concatenate(groups))
        # A slice spares each step its copies.
        self._grouped = slice(None) if len(members) == len(self._rows) else members
        self._places = {position: place for place, position in enumerate(members.tolist())}
        self._strangers = np.full((len(members), len(members)), np.inf)
        for group in groups:
            places = np.searchsorted(members, group)
            self._strangers[np.ix_(places, places)] = 0
        np.fill_diagonal(self._strangers, np.inf)
        self._overlaps = np.array([self._point.overlap(each)[members] for each in members])

    def run(self, steps: int, stop: Callable[[], bool]) -> tuple[Ints, float] | None:
        """The best point met that breaks no constraint, with its cost."""
        point, network = self._point, self._network
        best, best_cost = None, np.inf
        longest = max(map(len, network.groups), default=0)
        # A tenure near the number of decisions would forbid every move.
        most = min(_LONGEST_TENURE, len(self._rows) // 2 + 2)
        low, high = (longest // 4 + 1, longest + 3) if longest else (most // 5, most)
        for tenure in self._rng.integers(low, high, size=steps).tolist():
            if point.cost < best_cost - _TINY and network.satisfied(point.columns):
                best, best_cost = point.columns.copy(), point.cost
            if self._step % self._check_every == 0 and stop():
                break
            if self._step % _NOISE_EVERY == 0:
                # Ties go by this noise, which is too small to change any other choice.
                self._noise = self._barred + _TINY * self._rng.random(self._barred.shape)
            self._step += 1
            self._take(self._best_move(best_cost - point.cost if best is not None else 0), tenure)
        return None if best is None else (best, best_cost)

    def _best_move(self, record: float) -> list[tuple[int, int]]:
        """A tabu move is allowed if it changes the cost by less than `record`."""
        point = self._point
        gains = point.costs + self._noise
        gains -= point.costs.take(self._offsets + point.columns)[:, None]
        tabu = self._tabu > self._step
        move: list[tuple[int, int]] = []
        delta = np.inf
        if self._network.groups:
            move, delta = self._best_swap(gains[self._grouped], tabu[self._grouped], record)
        if self._changes:
            np.putmask(gains, tabu, np.inf)
            gains.put(self._offsets + point.columns, np.inf)
            for group in self._network.groups:
                gains[np.ix_(group, point.columns[group])] = np.inf
            position, column = divmod(int(gains.argmin()), gains.shape[1])
            if gains[position, column] < delta:
                move = [(position, column)]
        return move

    def _best_swap(
        self, gains: Floats, tabu: np.ndarray, record: float
    ) -> tuple[list[tuple[int, int]], float]:
        columns = self._point.columns[self._grouped]
        halves = gains.take(columns, axis=1)
        deltas = halves + halves.T
        deltas += self._overlaps
        deltas += self._strangers
        at = deltas.argmin()
        if deltas.flat[at] > record - 3 * _TINY:
            returns = tabu.take(columns, axis=1)
            np.putmask(deltas, returns & returns.T, np.inf)
            at = deltas.argmin()
        first, second = divmod(int(at), len(columns))
        delta = deltas[first, second]
        swap = [(self._members[first], columns[second]), (self._members[second], columns[first])]
        return swap if delta < np.inf else [], delta

    def _take(self, move: list[tuple[int, int]], tenure: int) -> None:
        point = self._point
        for position, column in move:
            self._tabu[position, point.columns[position]] = self._step + tenure
            point.move(position, column)
        for position, _ in move if self._network.groups else ():
            if (place := self._places.get(position)) is not None:
                overlap = point.overlap(position)[self._grouped]
                self._overlaps[place] = self._overlaps[:, place] = overlap
