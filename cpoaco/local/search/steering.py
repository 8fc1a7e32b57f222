"""What adapts between slices: the constraints' weights, the moves' chances and the trails."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.colony.pool import Pool
from cpoaco.local import layout as L
from cpoaco.local.search.walk import Inputs, Walk

# A slice runs at one temperature, and cannot be interrupted. This much work takes about 4 ms.
SLICE = 200_000
# After this much work, the kernel scales all weights by up to the step, and raises those of the
# violated constraints.
_PERIOD = 3000
# Hundreds of stops take longer to answer a change of the weights, which would then swing wildly.
_STOP_PAIRS_PER_WORK = 30
_SCALE_STEP = 0.02
# Without a solution, it is the differences between the weights that lead out of a dead end. If they
# rise faster than this, they outrun the moves on a large model.
_SEEKING_RISE = 0.01
# They rise by this much where only a few violations are left to mend.
_MENDING_RISE, _FEW_VIOLATIONS = 0.05, 20
# In each slice, the weights lose this share of how they differ.
_FORGETTING = 0.01
# That takes a tenth of a slice for so many constraints, so with more it is done less often.
_CHECKS_PER_SLICE = 30_000
# Their logarithms stay this near to their mean, well within the range of their type.
_WIDEST_SPREAD = 30.0
# After each slice, so much remains of a move's record, and of its margin.
_RECORD_MEMORY, _MARGIN_MEMORY = 0.95, 0.7
# Once there is a solution, most of what a repair gains is only what the rising weights have lost.
_REPAIR_CREDIT = 0.1
# The best solutions of so many rounds each keep a place on every trail.
_ELITE = 3
_MEASURING_WORK = 100_000
# A walk has strayed once violations weigh so many times more than at its last solution, and its
# weights then rise quickly. At the second figure it is lost, and goes back to a solution.
_ASTRAY, _LOST = 5.0, 100.0
# A violation outweighs so many usual steps of the cost while only the violations are annealed.
_COST_NEGLECT = 1e4
# Ants that build the first routes work at this share of a move's usual step.
_BUILDING_HEAT = 0.1
# The search is in a dead end once a violation outweighs so many temperatures.
_STUCK_SCALE = 100


def _share_by_subject(walk: Walk) -> tuple[Ints, Floats]:
    """For each move: the number of the array, sequence or list that it changes, and its share.

    The shares go by size and not by gain. In a timetable, rooms change easily and seem to gain all
    the time, while the periods change seldom and decide the cost.
    """
    groups, sequences, moves = walk.moves.groups, walk.moves.sequences, walk.moves.moves
    sizes = np.array([*groups["size"], *sequences["size"], len(walk.plan.tasks)])
    subjects = np.select(
        [moves["kind"] < L.REVERSE, moves["kind"] < L.UNBLOCK],
        [moves["subject"], len(groups) + moves["subject"]],
        len(sizes) - 1,
    )
    shares = np.sqrt(sizes)
    return subjects, shares[subjects] / shares[np.unique(subjects)].sum()


class Steering:
    def __init__(self, walk: Walk, rng: np.random.Generator) -> None:
        from cpoaco.local.kernels.catalogue import compiled

        self._anneal = compiled("anneal")
        self._walk = walk
        self._rng = rng
        weights, moves = walk.graph.nodes["weight"], walk.moves.moves
        self._checks = np.flatnonzero(weights)
        self._first_weights = weights[self._checks]
        # For how many slices the weights have not faded.
        self._unforgotten = 0
        # For each move: its recent tries, work and gain.
        self._records = np.zeros((3, len(moves)))
        self._chances = np.ones(len(moves))
        self._is_plain = ~np.isin(moves["kind"], L.COMPOUND)
        self._route_ants = moves["kind"] == L.ROUTE_ANT
        self._subjects, self._subject_shares = _share_by_subject(walk)
        self._first_trails = walk.moves.candidates[L.TRAILS].copy()
        self._elite = Pool(_ELITE, alike=0)
        # It stops once so many moves have been tried.
        self.most_tries = 0
        walk.control["period"] = max(_PERIOD, len(walk.moves.items) ** 2 // _STOP_PAIRS_PER_WORK)
        walk.graph.state["toll"] = walk.parameters.toll

    def measure_steps(self) -> float:
        """By how much a move usually changes the cost. The walk is left where it was.

        A violation is then counted in the usual steps of its node, so that seconds and tonnes
        weigh alike.
        """
        walk, control, start = self._walk, self._walk.control, self._walk.current()
        record, learns = control["record"], control["uses_trails"]
        control["record"], control["uses_trails"], control["measuring"] = -np.inf, 0, 1
        control["scale"], control["scale_step"], control["temperature"] = 1e-9, 0, 1e18
        moves, memos = walk.moves.moves, walk.memory.memos
        is_cheap = (moves["kind"] == L.SET) & (moves["source"] == L.CHEAPEST)
        # In an assignment, moves to values that are not cheap would set the temperature too high.
        measured = is_cheap if walk.plan.assignments and is_cheap.any() else self._is_plain
        self._fill_wheel(measured / measured.sum())
        self._anneal(*walk.arguments, _MEASURING_WORK, self.most_tries)
        steps = np.exp(memos["moved"] / memos["changes"].clip(1))
        self._weigh_by_steps(steps, memos["changes"] > 0)
        step = max(
            1.0,
            min(
                2 * steps[control["objective"]], moves["gain"].sum() / max(1, moves["uphill"].sum())
            ),
        )
        control["scale"], control["scale_step"], control["temperature"] = step, _SCALE_STEP, step
        control["record"], control["uses_trails"], control["measuring"] = record, learns, 0
        self._fill_wheel(np.where(self._is_plain, 1, 0.01))
        walk.go_to(start)
        return step

    def _weigh_by_steps(self, steps: L.Array, measured: L.Array) -> None:
        """The graph has weighed the sums of choices by their factors. The others are left."""
        nodes, checks = self._walk.graph.nodes, self._checks
        weights, kinds = np.minimum(self._first_weights, 2 / steps[checks]), nodes["kind"][checks]
        widths = np.minimum(nodes["high"][checks], L.ENDLESS) - nodes["low"][checks].astype(float)
        # Ranges within a factor of 16 count as one size.
        sizes = np.log2(widths + 2) // 4
        for kind, size in {*zip(kinds[~measured[checks]], sizes[~measured[checks]], strict=True)}:
            # A node that no move has happened to change is like the others of its kind and range.
            alike = (kinds == kind) & (sizes == size)
            if (known := alike & measured[checks]).any():
                unknown = alike & ~known
                weights[unknown] = np.minimum(weights[unknown], np.median(2 / steps[checks][known]))
        nodes["weight"][checks] = self._first_weights = weights

    def evaporate(self) -> None:
        """Else the trails would lead a fresh start straight back to the last solution."""
        self._walk.moves.candidates[L.TRAILS] = self._first_trails

    def reinforce(self, inputs: Inputs, cost: float) -> None:
        if self._walk.control["uses_trails"]:
            self._elite.offer(cost, self._walk.decided(inputs))

    def run(
        self,
        temperature: float,
        feasible_share: float,
        work: int,
        seeks: bool = False,
        elite: bool = False,
    ) -> float:
        """One slice. Returns the share of the moves that were accepted though they lost."""
        control, moves = self._walk.control, self._walk.moves.moves
        control["feasible_share"] = feasible_share
        if elite:
            for place, entry in enumerate(self._elite.entries):
                self._walk.moves.candidates[L.TRAILS, :, place] = entry.values
        rise = self._walk.parameters.weight_rise
        if seeks:
            # On routes, ants find the way. Plain moves would trade one fault for many light ones.
            if control["scale"] > _STUCK_SCALE * temperature and not self.has_route_ants:
                rise = _SEEKING_RISE
        elif self._has_strayed(_ASTRAY, temperature) and control["violated"] <= _FEW_VIOLATIONS:
            rise = _MENDING_RISE
        self._run(temperature, rise, work)
        if (kind := self._walk.regime.telling_move) is not None:
            telling = moves[moves["kind"] == kind]
        else:
            # The trails propose what has been accepted before, so their moves would tell too much.
            telling = moves[moves["source"] != L.TRAILS]
        return telling["uphill"].sum() / max(1, telling["tries"].sum())

    def run_in_region(
        self, region: L.Schedule, temperature: float, load_cost: float, work: int
    ) -> None:
        """Moves on a part of the list, which has been loaded. `load_cost` is of a task's worth."""
        walk, control = self._walk, self._walk.control
        self._fill_wheel(self._chances * (walk.moves.moves["kind"] >= L.UNBLOCK))
        control["load_price"] += load_cost / temperature
        with walk.unrecorded():
            self._run(temperature, walk.parameters.weight_rise, work, region)
        control["load_price"] = walk.parameters.load_price

    def _run(
        self, temperature: float, weight_rise: float, work: int, region: L.Schedule | None = None
    ) -> None:
        walk, control, moves = self._walk, self._walk.control, self._walk.moves.moves
        for name in ("tries", "work", "uphill", "gain"):
            moves[name] = 0
        moves["margin"] *= _MARGIN_MEMORY
        control["temperature"], control["rise"] = temperature, weight_rise
        self._unforgotten += 1
        if 0 < len(self._checks) <= _CHECKS_PER_SLICE * self._unforgotten:
            self._forget_weights()
        schedule = region or walk.schedule
        self._anneal(walk.graph, walk.moves, schedule, walk.memory, work, self.most_tries)
        self._reweigh_moves(temperature)

    def _has_strayed(self, factor: float, temperature: float) -> bool:
        """Whether the weights have risen so far since the last solution, and led to no other."""
        control, is_broken = self._walk.control, self._walk.graph.state[0]["broken"]
        usual = max(control["feasible_scale"], temperature)
        return bool(is_broken and control["scale"] > factor * usual)

    @property
    def is_lost(self) -> bool:
        return self._has_strayed(_LOST, self._walk.control["temperature"])

    def go_back(self, solution: Inputs) -> None:
        control = self._walk.control
        control["scale"] = max(control["feasible_scale"], control["temperature"])
        self.reset_weights()
        self._walk.go_to(solution)

    def reset_scale(self, step: float) -> None:
        control = self._walk.control
        control["scale"] = control["feasible_scale"] = step

    def reset_weights(self) -> None:
        self._walk.graph.nodes["weight"][self._checks] = self._first_weights

    def run_on_violations(self, temperature: float, step: float, work: int) -> None:
        """One slice in which the cost hardly counts. The temperature is in usual violations."""
        with self._neglecting_cost(step):
            self._run(temperature * _COST_NEGLECT * step, self._walk.parameters.weight_rise, work)

    @property
    def has_route_ants(self) -> bool:
        return bool(self._route_ants.any())

    def run_route_ants(self, step: float, work: int) -> None:
        """One slice of small ants alone. A stop breaks a rule only if it has no other place."""
        control, parameters = self._walk.control, self._walk.parameters
        control["ant_size"] = max(2, parameters.ant_size // 2)
        self._fill_wheel(self._route_ants)
        with self._neglecting_cost(step):
            self._run(_BUILDING_HEAT * step, _MENDING_RISE, work)
        control["ant_size"] = parameters.ant_size

    @contextmanager
    def _neglecting_cost(self, step: float) -> Iterator[None]:
        control = self._walk.control
        control["scale"], control["scale_step"] = _COST_NEGLECT * step, 0
        yield
        control["scale"], control["scale_step"] = step, _SCALE_STEP

    def _forget_weights(self) -> None:
        nodes, control = self._walk.graph.nodes, self._walk.control
        kept, self._unforgotten = (1 - _FORGETTING) ** self._unforgotten, 0
        logs = kept * np.log(nodes["weight"][self._checks] / self._first_weights)
        spread = np.clip(logs - logs.mean(), -_WIDEST_SPREAD, _WIDEST_SPREAD)
        nodes["weight"][self._checks] = self._first_weights * np.exp(spread)
        control["scale"] *= np.exp(logs.mean())
        # The kernel sums the penalty anew.
        control["tick"] = 0

    def _reweigh_moves(self, temperature: float) -> None:
        moves, parameters = self._walk.moves.moves, self._walk.parameters
        gains = moves["gain"] / temperature
        if self._walk.control["record"] < np.inf:
            gains[moves["kind"] == L.REPAIR] *= _REPAIR_CREDIT
        self._records = _RECORD_MEMORY * self._records + [moves["tries"], moves["work"], gains]
        tries, work, gains = self._records + np.array([[1e-3], [1e-1], [1e-12]])
        # Much of a gain only undoes an earlier loss, so the root is taken: it favours no move much.
        earned = np.sqrt(gains / work)
        earned *= self._subject_shares / np.bincount(self._subjects, earned)[self._subjects]
        shares = parameters.even_share / len(moves) + (1 - parameters.even_share) * earned
        # An ant's gain is small beside the ups and downs of plain moves, but it lasts.
        if (ants := self._route_ants).any():
            shares = (1 - parameters.ant_share) * shares + parameters.ant_share * ants / ants.sum()
        self._chances = shares * tries / work
        self._fill_wheel(self._chances)

    def _fill_wheel(self, chances: L.Array) -> None:
        wheel, totals = self._walk.moves.wheel, np.cumsum(chances)
        ends = np.floor(totals / totals[-1] * len(wheel) + self._rng.random()).astype(np.int64)
        wheel[:] = np.repeat(np.arange(len(chances)), np.diff(ends, prepend=0))
