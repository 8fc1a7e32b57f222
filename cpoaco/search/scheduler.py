"""Who runs next, and for how long. It sees only numbers: no solver, no clock and no time limit.

It is a weighted fair queue. A subsolver's weight follows from its role and its record, and is
raised by its recent rewards.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from cpoaco.colony.adaptation import Progress
from cpoaco.search.weights import (
    Record,
    Role,
    RunState,
    bound_share,
    least_share,
    opening_seconds,
    share_delay,
    weight,
)

# A turn lasts this long, or this share of the time so far: pausing a process costs a little.
_TURN_SECONDS = 0.2
_TURN_SHARE = 0.02
_SHORTEST_TURN_SECONDS = 0.02
# Or this share of the time to compile, so that a solver can load a large model in one go.
_TURN_PER_SIZE_SECOND = 0.4
# After a late first solution, the bound is owed seconds, and that solution is still poor. So it
# catches up between the others' turns, in turns that grow to this share of theirs.
_BOUND_TURN_SHARE = 0.5
# The bound's share counts no more seconds of compiling than this. After a long compilation, it
# would else take most of the time that is left.
_COMPILING_FOR_BOUND = 5.0
# The local search's least share is cut so that all of them add up to no more than this. Else a
# subsolver that has none would never get a turn.
_MOST_PROMISED = 0.8

# Rewards lie in 0..1, and a gain at the usual rate earns about this.
_USUAL_REWARD = 0.5
# Closing a quarter of the gap by a bound is worth as much as a usual gain.
_BOUND_WORTH = 2.0
# A smaller reward for a bound does not count as progress, as bounds may creep up for ever.
_NOTABLE_REWARD = 0.05
# While the cost falls by this share a second, a proof is far off, and rewards count double or more.
_FAST_DESCENT = 0.02
_MOST_HASTE = 4
# Merit is the moving mean of the rewards. It remembers about three turns, as what pays changes.
_MERIT_STEP = 0.3
# A newcomer gets the benefit of the doubt.
_FIRST_MERIT = 0.3
# Full merit multiplies a weight by one plus this, so that a lone gainer has most of the time.
_MERIT_WEIGHT = 9


class Turn(NamedTuple):
    name: str
    seconds: float


class Outcome(NamedTuple):
    """What one turn has cost and gained."""

    seconds: float
    solutions: int = 0
    gain: float = 0.0
    # The share of the gap that its bounds have closed, and in how many steps.
    closed: float = 0.0
    bounds: int = 0
    # Of the best solution that it has made by itself, if it searches apart from the others.
    cost: float | None = None


class FairQueue:
    """Deals out time in proportion to weights that may change with every turn."""

    def __init__(self) -> None:
        # The share of the time that each is due now, and the seconds that it is owed.
        self._shares: dict[str, float] = {}
        self._owed = defaultdict[str, float](float)

    def choose(self, weights: Mapping[str, float], seconds: float) -> str:
        """The one that will soonest be owed a turn of so many seconds."""
        total = sum(weights.values())
        self._shares = {name: own / total for name, own in weights.items()}
        # What one that has left has overdrawn is owed to nobody.
        surplus = sum(self._owed[name] for name in weights)
        for name, share in self._shares.items():
            self._owed[name] -= share * surplus
        return min(weights, key=lambda name: (seconds - self._owed[name]) / weights[name])

    def charge(self, name: str, seconds: float) -> None:
        self._owed[name] -= seconds
        for each, share in self._shares.items():
            self._owed[each] += share * seconds


class Scheduler:
    def __init__(self) -> None:
        self.records = defaultdict[str, Record](Record)
        self._merits = defaultdict[str, float](lambda: _FIRST_MERIT)
        self._queue = FairQueue()
        self._progress = Progress()
        self._began = math.inf
        self._opening: set[str] = set()
        self._last = ""

    def next_turn(self, ready: Mapping[str, Role], run: RunState) -> Turn | None:
        """Among those that are due alike, the first that is named."""
        if not ready:
            return None
        for name, role in ready.items():
            if (seconds := opening_seconds(role, run)) > _SHORTEST_TURN_SECONDS:
                self._opening.add(name)
                return Turn(name, min(seconds, _TURN_SECONDS))
        weights = {
            name: weight(role, self.records[name], run)
            for name, role in ready.items()
            if role != Role.BOUND
        }
        seconds = max(
            _TURN_SECONDS, _TURN_SHARE * run.elapsed, _TURN_PER_SIZE_SECOND * run.size_seconds
        )
        # On several cores, the turns add up to more than the time that has passed.
        spent = sum(record.seconds for record in self.records.values())
        for name in ready.keys() - weights.keys():
            record = self.records[name]
            counted = max(spent, min(run.elapsed, spent + _COMPILING_FOR_BOUND))
            due = bound_share(record, run) * counted - record.seconds
            if not weights or (due >= _TURN_SECONDS and name != self._last):
                return Turn(name, max(_TURN_SECONDS, min(due, _BOUND_TURN_SHARE * seconds)))
        raised = {name: w * (1 + _MERIT_WEIGHT * self._merits[name]) for name, w in weights.items()}
        name = self._queue.choose(raised, seconds)
        self._began = min(self._began, run.elapsed)
        searched = max(run.elapsed - self._began, spent)
        for other, share in self._least_shares(ready, run).items():
            due = share * (searched - share_delay(ready[other], run))
            if due - self.records[other].seconds >= seconds:
                return Turn(other, seconds)
        return Turn(name, seconds)

    def _least_shares(self, ready: Mapping[str, Role], run: RunState) -> dict[str, float]:
        shares = {name: least_share(role, self.records[name], run) for name, role in ready.items()}
        excess = max(0.0, sum(shares.values()) - _MOST_PROMISED)
        return {
            name: share - excess if ready[name] == Role.LOCAL_SEARCH else share
            for name, share in shares.items()
        }

    def settle(self, name: str, role: Role, outcome: Outcome, run: RunState) -> None:
        """`run` is the state after the turn."""
        record, seconds = self.records[name], max(outcome.seconds, 1e-6)
        haste = min(_MOST_HASTE, outcome.gain / abs(run.cost or 1) / seconds / _FAST_DESCENT)
        reward = self._progress.reward(outcome.gain, seconds) * (1 + haste)
        reward = reward or _USUAL_REWARD * bool(outcome.solutions)
        closed = min(_USUAL_REWARD, _BOUND_WORTH * outcome.closed)
        self._merits[name] += _MERIT_STEP * (max(reward, closed) - self._merits[name])
        # These turns were not dealt out by the queue.
        if role != Role.BOUND and name not in self._opening:
            self._queue.charge(name, seconds)
        self._opening.discard(name)
        self._last = name

        record.seconds += seconds
        record.solutions += outcome.solutions
        record.bounds += outcome.bounds
        record.stalled += seconds * (role not in (Role.READING, Role.COMPILING))
        own = run.cost if outcome.solutions else outcome.cost
        better = own is not None and (record.cost is None or own < record.cost)
        if better or closed > _NOTABLE_REWARD:
            record.productive, record.stalled = record.productive + record.stalled, 0
        record.cost = own if better else record.cost
