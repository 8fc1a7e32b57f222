"""Who runs next, and for how long. It sees only numbers: no solver, no clock and no time limit.

Each subsolver has a claim, which follows from its role and its record. Time is dealt out in
proportion to the claims, raised by recent rewards.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from cpoaco.colony.adaptation import Progress, TimeBandit


class Role(Enum):
    ANALYSIS = auto()
    # Complete searches: on the model's annotation, with restarts, by clause learning in one thread,
    # and by a mix of strategies in several.
    OWN_SEARCH = auto()
    RESTARTS = auto()
    CLAUSES = auto()
    MIX = auto()
    PROBING = auto()
    # Many small neighbourhoods by plain search, or a few large ones by clause learning.
    LNS = auto()
    EXACT_LNS = auto()
    TABU = auto()
    LOCAL_SEARCH = auto()
    # Either of the last two, while it reads the model, or while its kernel is compiled.
    BUILDING = auto()
    COMPILING = auto()


# A turn lasts this long, or this share of the time so far: pausing a process costs a little.
_TURN_SECONDS = 0.2
_TURN_SHARE = 0.02
# Or this share of the time to compile, so that a solver can load a large model in one go.
_TURN_PER_COMPILE_SECOND = 0.4
# On most models, this is enough for the local search to read it and give the first solution.
_BUILDING_SECONDS = 1.2
# What counts as a long time is a share of twice the time so far, and of no less than this.
_LEAST_HORIZON = 15.0

_FIXED_CLAIMS = {
    # Every LNS waits for it.
    Role.ANALYSIS: 150.0,
    Role.CLAUSES: 1.2,
    Role.PROBING: 1.0,
}
# Whatever the others gain, these have such a share of the time once there is a solution. An LNS may
# find in a second what annealing has overlooked. Tabu search has its share while it has the best.
_MIX_SHARE, _LNS_SHARE, _TABU_SHARE = 0.25, 0.05, 0.45
# A first solution without learning mostly comes this soon after loading, or never.
_SOON_SECONDS = 1.0
_OWN_OPENING, _OWN_FIRST, _OWN_LATE, _OWN_ALONE, _OWN_BESIDE = 200.0, 6.0, 0.6, 1.5, 0.3
_RESTARTS_FIRST, _RESTARTS_LATER = 0.7, 0.15
# The mix settles most easy models in its opening: this long, plus the time that compiling took.
_MIX_OPENING, _OPENING_SECONDS = 16.0, 1.2
# After that it yields to those that gain. It has its full claim once nobody has for this share of
# the time so far.
_MIX_LEAST, _MIX_MOST, _STALL_SHARE = 2.5, 8.0, 0.3
# The nearer the bound, the likelier it is that time is better spent on a proof than on LNS.
_LNS_AT_NO_GAP, _LNS_PER_GAP, _LNS_BESIDE_TABU = 1.0, 3.5, 0.5
# Its claim halves after a stall of this share of the horizon, plus this share of its gainful time.
_LNS_PATIENCE, _LNS_EARNED, _LNS_DECLINE = 0.025, 0.3, 12.0
# An exact LNS gains seldom but much, so it has this many times the claim and the patience.
_EXACT = 2.0
# Where a heuristic suits the model, nobody improves much on it. Its claim halves if its own best
# solution lags by this share of the cost.
_HEURISTIC, _OUTDONE = 24.0, 0.005
# Its first rounds are short and hot, so a lag counts only once it has searched for this long.
_WARMING_SECONDS = 0.9
# Its claim doubles on the way to so many solutions.
_HEURISTIC_PROVEN = 10
# It gains at the end of each round, and rounds grow. So its claim halves only after a stall of this
# long, plus this many times its gainful time.
_HEURISTIC_PATIENCE, _HEURISTIC_EARNED = 0.25, 2.5
# Gains that only catch up with the others earn this much instead.
_HEURISTIC_CATCHING_UP = 0.35
# Its least claim: in any case, while nobody has a solution, and while it has the best.
_HEURISTIC_FLOOR, _HEURISTIC_UNPROVEN, _HEURISTIC_AHEAD = 0.25, 1.0, 1.5
# Building pays only once it is finished, and compiling then in every later run too.
_BUILDING, _BUILDING_BESIDE_TABU, _COMPILING = 100.0, 1.5, 30.0
# A large model with a search annotation was written for the solvers, so they go first.
# A small one that suits tabu search has the same claim.
_BUILDING_LARGE, _LARGE_SECONDS = 10.0, 0.8
# A model that takes longer to read than this, plus this many times its compiling, is one on which
# each move is slow too. Building then has this claim.
_LONG_BUILDING, _BUILDING_PER_COMPILE_SECOND, _BUILDING_LATE = 2.0, 4.0, 0.5

# Closing a quarter of the gap by a bound is worth as much as a usual gain.
_BOUND_WORTH = 2.0
_USUAL_REWARD = 0.5
# A smaller reward for a bound does not count as progress.
_NOTABLE = 0.05
# While the cost falls by this share a second, a proof is far off, and rewards count double or more.
_FAST = 0.02
_MOST_HASTE = 4


def horizon(elapsed: float) -> float:
    return max(_LEAST_HORIZON, 2 * elapsed)


@dataclass(frozen=True)
class Standing:
    elapsed: float
    # Of the best solution, and the share of it that lies above the bound.
    cost: float | None = None
    gap: float = 1.0
    improved_at: float = 0.0
    compile_seconds: float = 0.0
    # The model has a search annotation; it has decisions to optimise; tabu search suits it.
    annotated: bool = False
    decidable: bool = True
    pairwise: bool = False


class Outcome(NamedTuple):
    seconds: float
    solutions: int = 0
    gain: float = 0.0
    # The share of the gap that its bounds have closed, and in how many steps.
    closed: float = 0.0
    bounds: int = 0
    # Of the best solution that it has made by itself, if it searches apart from the others.
    cost: float | None = None


class Turn(NamedTuple):
    name: str
    seconds: float


@dataclass
class Account:
    seconds: float = 0.0
    solutions: int = 0
    bounds: int = 0
    # Its own time since its last gain or notable bound, and until then.
    fruitless: float = 0.0
    fruitful: float = 0.0
    # Of the best solution that it has made.
    cost: float | None = None


@dataclass
class Scheduler:
    accounts: dict[str, Account] = field(default_factory=dict)
    _bandit: TimeBandit[str] = field(default_factory=TimeBandit)
    _progress: Progress = field(default_factory=Progress)

    def next_turn(self, ready: Mapping[str, Role], standing: Standing) -> Turn | None:
        """Among those that are due alike, the first that is named."""
        claims = {
            name: own
            for name, role in ready.items()
            if (own := claim(role, self.accounts.setdefault(name, Account()), standing))
        }
        if not claims:
            return None
        seconds = max(
            _TURN_SECONDS,
            _TURN_SHARE * standing.elapsed,
            _TURN_PER_COMPILE_SECOND * standing.compile_seconds,
        )
        name = self._bandit.choose(claims, seconds)
        for each in claims if standing.cost is not None else ():
            account = self.accounts[each]
            due = _least_share(ready[each], account, standing) * standing.elapsed
            if due - account.seconds >= seconds:
                return Turn(each, seconds)
        return Turn(name, max(seconds, _BUILDING_SECONDS * (claims[name] == _BUILDING)))

    def settle(self, name: str, role: Role, outcome: Outcome, standing: Standing) -> None:
        """`standing` is that after the turn."""
        account, seconds = self.accounts[name], max(outcome.seconds, 1e-6)
        haste = min(_MOST_HASTE, outcome.gain / abs(standing.cost or 1) / seconds / _FAST)
        reward = self._progress.reward(outcome.gain, seconds) * (1 + haste)
        reward = reward or _USUAL_REWARD * bool(outcome.solutions)
        closed = min(_USUAL_REWARD, _BOUND_WORTH * outcome.closed)
        account.seconds += seconds
        account.solutions += outcome.solutions
        account.bounds += outcome.bounds
        account.fruitless += seconds * (role not in (Role.BUILDING, Role.COMPILING))
        own = standing.cost if outcome.solutions else outcome.cost
        better = own is not None and (account.cost is None or own < account.cost)
        if better or closed > _NOTABLE:
            account.fruitful, account.fruitless = account.fruitful + account.fruitless, 0
        account.cost = own if better else account.cost
        self._bandit.reward(name, max(reward, closed), seconds)


def _least_share(role: Role, account: Account, standing: Standing) -> float:
    if role == Role.TABU:
        return _TABU_SHARE * (account.cost == standing.cost)
    return {Role.MIX: _MIX_SHARE, Role.LNS: _LNS_SHARE * (not standing.pairwise)}.get(role, 0)


def claim(role: Role, account: Account, standing: Standing) -> float:
    """A subsolver's weight while nobody makes progress."""
    solved, span = standing.cost is not None, horizon(standing.elapsed)
    match role:
        case Role.OWN_SEARCH if not solved:
            late = account.fruitless > _SOON_SECONDS + standing.compile_seconds
            return _OWN_LATE if late else _OWN_FIRST if account.seconds else _OWN_OPENING
        case Role.OWN_SEARCH:
            return _OWN_BESIDE * standing.annotated if standing.decidable else _OWN_ALONE
        case Role.RESTARTS:
            return _RESTARTS_LATER if solved else _RESTARTS_FIRST
        case Role.MIX if account.seconds < _OPENING_SECONDS + standing.compile_seconds:
            return _MIX_OPENING
        case Role.MIX:
            stall = (standing.elapsed - standing.improved_at) / (_STALL_SHARE * standing.elapsed)
            return _MIX_LEAST + (_MIX_MOST - _MIX_LEAST) * min(1, stall)
        case Role.LNS | Role.EXACT_LNS:
            fresh = _LNS_AT_NO_GAP + _LNS_PER_GAP * min(1, standing.gap) ** 2
            depth = _EXACT if role == Role.EXACT_LNS else 1
            patience = depth * _LNS_PATIENCE * span + _LNS_EARNED * account.fruitful
            decline = min(_LNS_DECLINE, 1 + account.fruitless / patience)
            return (_LNS_BESIDE_TABU if standing.pairwise else depth * fresh) / decline
        case Role.TABU | Role.LOCAL_SEARCH:
            return _heuristic_claim(account, standing)
        case Role.BUILDING:
            usual = _LONG_BUILDING + _BUILDING_PER_COMPILE_SECOND * standing.compile_seconds
            if account.seconds > usual and solved:
                return _BUILDING_LATE
            large = max(standing.compile_seconds, account.seconds) > _LARGE_SECONDS
            if standing.pairwise:
                return _BUILDING_BESIDE_TABU if large else _BUILDING_LARGE
            return _BUILDING_LARGE if large and standing.annotated else _BUILDING
        case Role.COMPILING:
            return _COMPILING if solved else _HEURISTIC_UNPROVEN
    return _FIXED_CLAIMS[role]


def _heuristic_claim(account: Account, standing: Standing) -> float:
    earned = _HEURISTIC_EARNED if account.solutions else _HEURISTIC_CATCHING_UP
    patience = _HEURISTIC_PATIENCE + earned * account.fruitful
    # A large model has long first rounds.
    patience += standing.compile_seconds * bool(account.solutions)
    proven = 1 + min(1, account.solutions / _HEURISTIC_PROVEN)
    fresh = proven * _HEURISTIC / (1 + (account.fruitless / patience) ** 2)
    if standing.cost is None or account.cost is None:
        return max(fresh, _HEURISTIC_UNPROVEN if standing.cost is None else _HEURISTIC_FLOOR)
    least = _HEURISTIC_AHEAD * bool(account.solutions)
    lag = max(0, account.cost - standing.cost) / max(1, abs(standing.cost))
    lag *= account.fruitful + account.fruitless > _WARMING_SECONDS
    return max(_HEURISTIC_FLOOR, max(fresh, least) / (1 + lag / _OUTDONE))
