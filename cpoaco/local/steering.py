"""What adapts between slices: the constraints' weights, the moves' chances and the trails."""

import numpy as np

from cpoaco.colony.pool import Pool
from cpoaco.local import layout as L
from cpoaco.local.walk import Inputs, Walk

# After this much work, the kernel scales all weights by up to the step, and raises those of the
# violated constraints.
_PERIOD = 3000
_SCALE_STEP = 0.02
_RISE = 0.001
# Without a solution, it is the differences between the weights that lead out of a dead end.
_SEEKING_RISE = 0.05
# In each slice, the weights lose this share of how they differ.
_FORGETTING = 0.01
# Their logarithms stay this near to their mean, well within the range of their type.
_WIDEST_SPREAD = 30.0
# This share of the work is spread evenly over the moves, and the rest by what they have gained.
_EVEN_SHARE = 0.3
_MEMORY = 0.95
_HOPE_MEMORY = 0.7
# The best solutions of so many rounds each keep a place on every trail.
_ELITE = 3
# At this many temperatures for a task of usual size, most tasks are on one of their quick machines.
_THRIFT = 4.0
_PROBING_WORK = 100_000


class Steering:
    def __init__(self, walk: Walk, rng: np.random.Generator) -> None:
        from cpoaco.local.kernels.annealing import anneal

        self._anneal = anneal
        self._walk = walk
        self._rng = rng
        weights = walk.graph.nodes["weight"]
        self._checks = np.flatnonzero(weights)
        self._first_weights = weights[self._checks]
        # For each move: its recent tries, work and gain.
        self._records = np.ones((3, len(walk.moves.moves))) * [[1], [1], [1e-9]]
        self._first_trails = walk.moves.candidates[L.TRAILS].copy()
        self._elite = Pool(_ELITE, alike=0)
        self.tries = 0
        walk.control["period"], walk.control["thrift"] = _PERIOD, _THRIFT

    def measure_step(self) -> float:
        """By how much a move usually changes the cost. The walk is left where it was."""
        walk, control, start = self._walk, self._walk.control, self._walk.current()
        record, control["record"] = control["record"], -np.inf
        control["scale"], control["step"], control["temperature"] = 1e-9, 0, 1e15
        learns, control["learns"] = control["learns"], 0
        self._anneal(*walk.arguments, _PROBING_WORK)
        moves = walk.moves.moves
        step = max(1.0, moves["gain"].sum() / max(1, moves["uphill"].sum()))
        control["scale"], control["step"], control["temperature"] = step, _SCALE_STEP, step
        control["record"], control["learns"] = record, learns
        walk.go_to(start)
        return step

    def evaporate(self) -> None:
        """Else the trails would lead a fresh start straight back to the last solution."""
        self._walk.moves.candidates[L.TRAILS] = self._first_trails

    def reinforce(self, inputs: Inputs, cost: float) -> None:
        if self._walk.control["learns"]:
            self._elite.offer(cost, self._walk.decided(inputs))

    def run(
        self, temperature: float, feasible_share: float, work: int, elite: bool = False
    ) -> float:
        """Returns the share of the moves that were accepted though they lost."""
        control, moves = self._walk.control, self._walk.moves.moves
        for name in ("tries", "work", "uphill", "gain"):
            moves[name] = 0
        moves["hope"] *= _HOPE_MEMORY
        seeking = control["record"] == np.inf and control["scale"] > 100 * temperature
        control["temperature"], control["feasible_share"] = temperature, feasible_share
        control["rise"] = _SEEKING_RISE if seeking and not self._elite.entries else _RISE
        for place, entry in enumerate(self._elite.entries if elite else ()):
            self._walk.moves.candidates[L.TRAILS, :, place] = entry.values
        if len(self._checks):
            self._forget_weights()
        self._anneal(*self._walk.arguments, work)
        self._reweigh_moves(temperature)
        self.tries += int(moves["tries"].sum())
        # The trails propose what has been accepted before, so their moves would tell too much.
        listed = self._walk.is_list
        telling = moves[moves["kind"] == L.UNBLOCK if listed else moves["source"] != L.TRAILS]
        return telling["uphill"].sum() / max(1, telling["tries"].sum())

    def _forget_weights(self) -> None:
        nodes, control = self._walk.graph.nodes, self._walk.control
        logs = (1 - _FORGETTING) * np.log(nodes["weight"][self._checks] / self._first_weights)
        spread = np.clip(logs - logs.mean(), -_WIDEST_SPREAD, _WIDEST_SPREAD)
        nodes["weight"][self._checks] = self._first_weights * np.exp(spread)
        control["scale"] *= np.exp(logs.mean())
        # The kernel sums the penalty anew.
        control["tick"] = 0

    def _reweigh_moves(self, temperature: float) -> None:
        moves, wheel = self._walk.moves.moves, self._walk.moves.wheel
        gains = moves["gain"] / temperature
        if self._walk.control["record"] < np.inf:
            # Most of what mending gains is only what the rising weights have lost.
            gains[moves["kind"] == L.MEND] *= 0.1
        self._records = _MEMORY * self._records + [moves["tries"], moves["work"], gains]
        tries, work, gains = self._records + 1e-12
        shares = _EVEN_SHARE / len(moves) + (1 - _EVEN_SHARE) * gains / work / (gains / work).sum()
        chances = np.cumsum(shares * tries / work)
        places = (np.arange(len(wheel)) + self._rng.random()) / len(wheel)
        wheel[:] = np.searchsorted(chances / chances[-1], places)
