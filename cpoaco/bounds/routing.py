"""The linear relaxation of routes, with cuts against subtours and overloads.

Each stop is entered and left once. A set of stops that needs `k` routes has at most its size less
`k` legs inside. The program starts from the short legs, and takes in others as they pay.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array

from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.bounds.cuts import routes_needed, violated_sets
from cpoaco.bounds.routes import Routes
from cpoaco.bounds.simplex import Simplex, rounded_up
from cpoaco.clock import Deadline

# The program starts with so many legs for each stop.
_NEAREST = 6
_TOLERANCE = 1e-6
# A cut is dropped once it has had no price for so many rounds.
_IDLE_ROUNDS = 3
# It ends once the bound has not risen for so many rounds.
_STALLED_ROUNDS = 15


class RouteRelaxation:
    def __init__(self, routes: Routes, deadline: Deadline) -> None:
        self._routes, self._deadline = routes, deadline
        legs, size = routes.legs, len(routes.legs)
        # Where the direction makes no difference, one column stands for both.
        self._undirected = bool(((legs == legs.T) | np.isinf(legs) | np.isinf(legs.T)).all())
        self._most = np.ones((size, size))
        if self._undirected:
            legs = np.where(np.tri(size, dtype=bool), np.inf, np.minimum(legs, legs.T))
            # A route may go to one stop and back.
            self._most[0] = 2
        self._exists = np.isfinite(legs)
        self._costs = np.where(self._exists, legs, 0)
        self._most *= self._exists
        # The row that counts the legs into a stop follows those that count the legs out of one.
        self._entering = 0 if self._undirected else size
        degrees = np.full(self._entering + size, 2.0 if self._undirected else 1.0)
        self._least_degrees, self._most_degrees = degrees.copy(), degrees.copy()
        depot = [0, self._entering]
        self._least_degrees[depot] *= routes_needed(routes.load, np.ones((1, size), dtype=bool))
        self._most_degrees[depot] *= routes.most_routes
        self._tails = self._heads = np.zeros(0, dtype=np.int64)
        self._sets = np.zeros((0, size), dtype=bool)
        self._limits, self._idle = np.zeros(0), np.zeros(0)
        self._simplex = Simplex(deadline)

    def bounds(self) -> Iterator[float]:
        self._start()
        degrees, best, stalled = len(self._most_degrees), -np.inf, 0
        while stalled < _STALLED_ROUNDS:
            stalled += 1
            for values, duals in self._simplex.solve():  # noqa: B007
                bound, reduced = self._lagrangian(duals[:degrees], duals[degrees:].clip(max=0))
                if bound > best:
                    best, stalled = bound, 0
                    yield bound
            if not self._simplex.optimal:
                return
            flows = np.zeros(self._costs.shape)
            flows[self._tails, self._heads] = values[degrees:]
            sets = violated_sets(flows + flows.T, self._routes.load, self._deadline)
            self._drop_idle_cuts(duals[degrees:])
            self._add_cuts(sets)
            reduced[self._tails, self._heads] = 0
            paying = np.flatnonzero(self._exists & (reduced < -_TOLERANCE))
            paying = paying[np.argsort(reduced.flat[paying])[: 2 * len(reduced)]]
            self._add_legs(*np.divmod(paying, len(reduced)))
            if not (len(sets) or len(paying)):
                return

    def _start(self) -> None:
        count, size = len(self._most_degrees), len(self._costs)
        self._simplex.add_rows(self._least_degrees, self._most_degrees, csr_array((count, 0)))
        # Costly slacks keep the program feasible while it lacks legs. The bound leaves them out.
        penalty = np.full(count, 4 * np.abs(self._costs).max() + 1)
        self._simplex.add_columns(
            penalty, np.zeros(count), self._most_degrees, eye_array(count, format="csc")
        )
        lengths = np.where(self._exists, self._costs, np.inf)
        if self._undirected:
            lengths = np.minimum(lengths, lengths.T)
        chosen, stops = np.zeros((size, size), dtype=bool), np.arange(size)[:, None]
        chosen[stops, lengths.argsort(axis=1)[:, :_NEAREST]] = True
        chosen[lengths.T.argsort(axis=1)[:, :_NEAREST], stops] = True
        chosen[0] = chosen[:, 0] = True
        self._add_legs(*np.nonzero(chosen & self._exists))

    def _add_legs(self, tails: Ints, heads: Ints) -> None:
        ends = np.zeros((len(self._most_degrees), len(tails)), dtype=bool)
        columns = np.arange(len(tails))
        ends[tails, columns] = ends[self._entering + heads, columns] = True
        entries = csc_array(np.vstack([ends, self._sets[:, tails] & self._sets[:, heads]]))
        costs, most = self._costs[tails, heads], self._most[tails, heads]
        self._simplex.add_columns(costs, np.zeros(len(tails)), most, entries.astype(float))
        self._tails, self._heads = np.append(self._tails, tails), np.append(self._heads, heads)

    def _add_cuts(self, sets: Mask) -> None:
        slacks = np.zeros((len(sets), len(self._most_degrees)), dtype=bool)
        inside = csr_array(np.hstack([slacks, sets[:, self._tails] & sets[:, self._heads]]))
        limits = sets.sum(axis=1) - routes_needed(self._routes.load, sets)
        self._simplex.add_rows(np.full(len(sets), -np.inf), limits, inside.astype(float))
        self._sets = np.vstack([self._sets, sets])
        self._limits = np.append(self._limits, limits)
        self._idle = np.append(self._idle, np.zeros(len(sets)))

    def _drop_idle_cuts(self, duals: Floats) -> None:
        self._idle = np.where(duals < -_TOLERANCE, 0, self._idle + 1)
        kept = self._idle < _IDLE_ROUNDS
        self._simplex.delete_rows(len(self._most_degrees) + np.flatnonzero(~kept))
        self._sets = self._sets[kept]
        self._limits = self._limits[kept]
        self._idle = self._idle[kept]

    def _lagrangian(self, degrees: Floats, cuts: Floats) -> tuple[float, Floats]:
        """The bound that these prices prove over all legs, and the legs' reduced costs."""
        size, priced = len(self._costs), cuts < 0
        leaving, entering = degrees[:size, None], degrees[self._entering :]
        sets = self._sets[priced].astype(float)
        inside = (sets.T * cuts[priced]) @ sets
        reduced = self._costs - leaving - entering - inside
        value = (
            self._routes.constant + (reduced.clip(max=0) * self._most).sum() + cuts @ self._limits
        )
        value += np.minimum(degrees * self._least_degrees, degrees * self._most_degrees).sum()
        sizes = np.abs(self._costs) + np.abs(leaving) + np.abs(entering) - inside
        magnitude = (sizes * self._most).sum() + np.abs(cuts) @ np.abs(self._limits)
        magnitude += np.abs(degrees) @ self._most_degrees + abs(self._routes.constant)
        # NumPy adds up a matrix row by row, or in halves.
        return rounded_up(value, magnitude, 4 * size + len(cuts)), reduced
