"""What each kind of subsolver weighs with the scheduler, from its record and the run's state."""

from dataclasses import dataclass
from enum import Enum, auto


class Role(Enum):
    """What a subsolver would do with its next turn."""

    ANALYSIS = auto()
    # A solver whose compilation lost the race to be first.
    LOADING = auto()
    # Complete searches: on the model's annotation, with restarts, by clause learning in one thread,
    # and by a portfolio of strategies in several.
    FIXED_SEARCH = auto()
    RESTARTS = auto()
    CLAUSE_LEARNING = auto()
    PORTFOLIO = auto()
    # By branching on a linear relaxation: as the main search, or on trial beside the others.
    BRANCH_AND_CUT = auto()
    HELPING_BRANCH_AND_CUT = auto()
    PROBING = auto()
    # The model's annotation, if that has restarts or a neighbourhood search.
    TUNED_SEARCH = auto()
    # Relaxations, which prove a bound and find nothing. It has a share of the time, and no weight.
    BOUND = auto()
    # Many small neighbourhoods by plain search, or a few large ones by clause learning.
    LNS = auto()
    EXACT_LNS = auto()
    TABU = auto()
    LOCAL_SEARCH = auto()
    # Either of the last two, while it reads the model, or while its kernel is compiled.
    READING = auto()
    COMPILING = auto()


@dataclass(frozen=True)
class RunState:
    elapsed: float
    # Of the best solution, and the share of it that lies above the bound.
    cost: float | None = None
    gap: float = 1.0
    improved_at: float = 0.0
    # The model's size, as the time to compile so much.
    size_seconds: float = 0.0
    # Its search space is so small that a search without learning may come to its end.
    enumerable: bool = False
    # The model has a search annotation; it has decisions to optimise; tabu search suits it.
    annotated: bool = False
    decidable: bool = True
    pairwise: bool = False

    @property
    def solved(self) -> bool:
        return self.cost is not None

    @property
    def largeness(self) -> float:
        """1 for a model that compiles within a second, and else that many seconds."""
        return max(1.0, self.size_seconds)


@dataclass
class Record:
    """What a subsolver has cost and gained so far."""

    seconds: float = 0.0
    solutions: int = 0
    bounds: int = 0
    # Its own time since its last gain or notable bound, and until then.
    stalled: float = 0.0
    productive: float = 0.0
    # Of the best solution that it has made.
    cost: float | None = None


def weight(role: Role, record: Record, run: RunState) -> float:
    """Its part of the time while nobody makes progress, relative to the others'."""
    match role:
        case Role.ANALYSIS:
            return _ANALYSIS / run.largeness if run.solved else _ANALYSIS
        case Role.FIXED_SEARCH | Role.TUNED_SEARCH:
            return _fixed_search(record, run)
        case Role.LOADING:
            usual = record.seconds < _LOADING_SECONDS + run.size_seconds
            return _LOADING if usual else _LOADING_LATE
        case Role.RESTARTS:
            return _restarts(record, run)
        case Role.PORTFOLIO:
            return _portfolio(record, run)
        case Role.BRANCH_AND_CUT:
            return _BRANCH_AND_CUT if record.seconds else _FIXED_FIRST_TURN
        case Role.HELPING_BRANCH_AND_CUT:
            return max(_HELPING_LEAST, _HELPING / (1 + record.stalled / _HELPING_PATIENCE))
        case Role.LNS | Role.EXACT_LNS:
            return _lns(record, run, _EXACT_LNS_FACTOR if role == Role.EXACT_LNS else 1)
        case Role.TABU if not (run.solved or record.seconds):
            return _TABU_FIRST_TURN
        case Role.TABU | Role.LOCAL_SEARCH:
            return _local_search(record, run)
        case Role.READING:
            return _reading(run)
        case Role.COMPILING:
            return _COMPILING if run.solved else _LOCAL_UNSOLVED
    return _STEADY[role]


# Tabu search and every LNS wait for it. On a large model an LNS is in less of a hurry.
_ANALYSIS = 150.0
# These earn their time by their gains alone.
_STEADY = {Role.CLAUSE_LEARNING: 1.2, Role.PROBING: 1.0}
# Where branch and cut leads, the model was chosen for it. As a helper it halves after a stall of so
# many seconds.
_BRANCH_AND_CUT = 16.0
_HELPING, _HELPING_LEAST, _HELPING_PATIENCE = 6.0, 1.0, 1.5
# A compilation that takes this much longer than the first has taken globals apart into very many
# constraints, so its solver will be slow too.
_LOADING_SECONDS = 0.5
_LOADING, _LOADING_LATE = 2.0, 0.15
# Where tabu search applies, its first ant is mostly a solution, and needs no kernel.
_TABU_FIRST_TURN = 200.0
# Compiling a kernel pays only once it is finished, but then in every later run too.
_COMPILING = 30.0


def opening_seconds(role: Role, run: RunState) -> float:
    """For how much longer it goes ahead of all others, as the search that `minizinc` would run."""
    is_plain = role in (Role.FIXED_SEARCH, Role.TUNED_SEARCH)
    return max(0.0, _PLAIN_SECONDS - run.elapsed) if is_plain and not run.solved else 0.0


# What `minizinc` alone finds in a second, compiling included, a run with a limit of two must have.
# The others' first turns would take all of that time.
_PLAIN_SECONDS = 1.1


def least_share(role: Role, record: Record, run: RunState) -> float:
    """Its share of the search so far, whatever the others gain."""
    match role:
        case Role.TUNED_SEARCH:
            return _TUNED_SHARE
        case Role.LOCAL_SEARCH if not run.solved:
            return _SEEKING_SHARE_BESIDE_AUTHOR if run.annotated else _SEEKING_SHARE
        case _ if not run.solved:
            return 0.0
        case Role.LOCAL_SEARCH if not run.annotated and _still_improves(record):
            return _SEEKING_SHARE
        case Role.PORTFOLIO:
            return _PROVER_SHARE
        case Role.BRANCH_AND_CUT:
            return _BRANCH_AND_CUT_SHARE if record.solutions else _PROVER_SHARE
        case Role.FIXED_SEARCH if run.enumerable:
            return _PROVER_SHARE
        case Role.TABU if record.cost == run.cost:
            return _TABU_SHARE
        case Role.LNS if not run.pairwise:
            return _LNS_SHARE
        case Role.EXACT_LNS if not run.pairwise:
            return _EXACT_LNS_SHARE
    return 0.0


def share_delay(role: Role, run: RunState) -> float:
    """The seconds of search that its least share does not count.

    Alone, the portfolio would have to compile the model too. Four times that includes three more
    compilations, which this run is spared.
    """
    return (1 / _PROVER_SHARE - 1) * run.size_seconds if role == Role.PORTFOLIO else 0.0


def _still_improves(record: Record) -> bool:
    """Its first rounds are short, so it may lag far behind an LNS that it will overtake."""
    return record.stalled < _LOCAL_PATIENCE + record.productive


# So what a complete search proves alone, it proves here in four times as long.
_PROVER_SHARE = 0.25
# The user had this search before, so the run should find what it finds in four times as long.
# That takes a little over a quarter, as a subsolver may be a turn behind its share.
_TUNED_SHARE = 0.3
# Where it finds solutions too, it mostly finds the best ones.
_BRANCH_AND_CUT_SHARE = 0.5
# A local search shows no progress before its first solution, which may take it some seconds. A
# model with a search annotation was written for the solvers, so they are likelier to find one.
_SEEKING_SHARE, _SEEKING_SHARE_BESIDE_AUTHOR = 0.35, 0.15
# The next gain of a tabu search that leads may be seconds away, and nobody else will make it.
_TABU_SHARE = 0.45
# An LNS may find in a second what annealing has overlooked.
_LNS_SHARE, _EXACT_LNS_SHARE = 0.05, 0.03


def bound_share(record: Record, run: RunState) -> float:
    """The share of the time of all cores so far that work on the bound gets, and never exceeds."""
    patience = _BOUND_PATIENCE + run.size_seconds + record.productive
    return _BOUND_SHARE if record.stalled < patience else _BOUND_SHARE_STALLED


# A relaxation mostly gives its bound within seconds. One that has not may yet in a long run.
_BOUND_SHARE, _BOUND_SHARE_STALLED = 0.1, 0.03
_BOUND_PATIENCE = 1.5


def horizon(elapsed: float) -> float:
    """What counts as a long time: twice the time so far, but early on the length of a short run."""
    return max(_LEAST_HORIZON, 2 * elapsed)


_LEAST_HORIZON = 15.0


def _fixed_search(record: Record, run: RunState) -> float:
    if run.solved:
        return _FIXED_BESIDE_OTHERS if run.decidable else _FIXED_WITHOUT_LNS
    if not record.seconds:
        return _FIXED_FIRST_TURN if run.annotated else _FIXED_FIRST_TURN / run.largeness
    late = record.stalled > _FIXED_SOON_SECONDS + run.size_seconds
    return _FIXED_LATE if late else _FIXED_EARLY


# It is loaded first and answers fastest, so it opens the run. On a large model without a search
# annotation, the local search has a better solution in the time that loading it takes.
_FIXED_FIRST_TURN = 200.0
# Without learning, a first solution or a refutation mostly comes this soon after loading, if ever.
_FIXED_SOON_SECONDS = 1.0
_FIXED_EARLY, _FIXED_LATE = 6.0, 0.6
# Once there is a solution it mostly gains in tiny steps, which an LNS does better.
_FIXED_BESIDE_OTHERS, _FIXED_WITHOUT_LNS = 0.3, 1.5


def _restarts(record: Record, run: RunState) -> float:
    if run.solved:
        return _RESTARTS_SOLVED
    late = record.seconds > _RESTARTS_SOON_SECONDS + run.size_seconds
    return _RESTARTS_LATE if late else _RESTARTS_EARLY


# Random restarts often find at once a first solution that takes the others seconds.
_RESTARTS_SOON_SECONDS = 0.6
_RESTARTS_EARLY, _RESTARTS_LATE = 8.0, 1.2
# Then they seldom beat a solver that learns.
_RESTARTS_SOLVED = 0.15


def _portfolio(record: Record, run: RunState) -> float:
    loading = run.size_seconds * (1 if run.solved else _LOADING_PER_SIZE_SECOND)
    if record.seconds < _OPENING_SECONDS + loading:
        return _PORTFOLIO_OPENING
    stall = min(1, (run.elapsed - run.improved_at) / (_STALL_SHARE * run.elapsed))
    return _PORTFOLIO_LEAST + (_PORTFOLIO_MOST - _PORTFOLIO_LEAST) * stall


# It settles most easy models within this long, plus the time to load them.
_OPENING_SECONDS = 1.2
# While there is no solution for others to improve, it has the time to presolve a large model too.
_LOADING_PER_SIZE_SECOND = 2.0
_PORTFOLIO_OPENING = 16.0
# Then it yields while others gain, and takes over once nobody has for this share of the run.
_STALL_SHARE = 0.3
_PORTFOLIO_LEAST, _PORTFOLIO_MOST = 2.5, 8.0


def _lns(record: Record, run: RunState, factor: float) -> float:
    fresh = _LNS_AT_NO_GAP + _LNS_PER_GAP * min(1, run.gap) ** 2
    patience = factor * _LNS_PATIENCE * horizon(run.elapsed) + _LNS_EARNED * record.productive
    decline = min(_LNS_MOST_DECLINE, 1 + record.stalled / patience)
    return (_LNS_BESIDE_TABU if run.pairwise else factor * fresh) / decline


# The nearer the bound, the likelier it is that time is better spent on a proof.
_LNS_AT_NO_GAP, _LNS_PER_GAP = 1.0, 3.5
# It halves after a stall of this share of the horizon, plus this share of its productive time.
_LNS_PATIENCE, _LNS_EARNED = 0.025, 0.3
# It must stay in the run, as another's solution may open new neighbourhoods to it.
_LNS_MOST_DECLINE = 12.0
# Tabu search makes thousands of moves in the time of one neighbourhood.
_LNS_BESIDE_TABU = 0.5
# An exact LNS gains seldom but much, so it has this many times the weight and the patience.
_EXACT_LNS_FACTOR = 2.0


def _local_search(record: Record, run: RunState) -> float:
    earned = _LOCAL_EARNED if record.solutions else _LOCAL_EARNED_CATCHING_UP
    patience = _LOCAL_PATIENCE + earned * record.productive
    # A large model has long first rounds.
    patience += run.size_seconds * bool(record.solutions)
    proven = 1 + min(1, record.solutions / _LOCAL_PROVEN_SOLUTIONS)
    fresh = proven * _LOCAL / (1 + (record.stalled / patience) ** 2)
    if run.cost is None or record.cost is None:
        return max(fresh, _LOCAL_LEAST if run.solved else _LOCAL_UNSOLVED)
    if record.cost == run.cost:
        # The solvers have to load a large model again and again, while a move costs the same.
        fresh *= run.largeness
    lag = max(0, record.cost - run.cost) / max(1, abs(run.cost))
    lag *= record.productive + record.stalled > _LOCAL_WARMING_SECONDS
    least = _LOCAL_HAS_LED * bool(record.solutions)
    return max(_LOCAL_LEAST, max(fresh, least) / (1 + lag / _LOCAL_OUTDONE))


# Where a local search suits the model, nobody improves much on it.
_LOCAL = 24.0
# So many best solutions show that it does, and double its weight.
_LOCAL_PROVEN_SOLUTIONS = 10
# It gains at the end of each round, and rounds grow. So it halves only after a stall of this long,
# plus this many times its productive time; far less if its gains only caught up with the others.
_LOCAL_PATIENCE, _LOCAL_EARNED, _LOCAL_EARNED_CATCHING_UP = 0.25, 2.5, 0.35
# It halves if its own best solution lags by this share of the cost, as it then suits less well.
_LOCAL_OUTDONE = 0.005
# Its first rounds are short and hot, so a lag counts only once it has searched for this long.
_LOCAL_WARMING_SECONDS = 0.9
# A later, longer round may still succeed. That is likelier without a rival, or if it has led.
_LOCAL_LEAST, _LOCAL_UNSOLVED, _LOCAL_HAS_LED = 0.25, 1.0, 1.5


def _reading(run: RunState) -> float:
    if run.annotated or run.pairwise:
        return _READING_SOLVED if run.solved else _READING_UNSOLVED
    return _READING


# Reading pays only once it is finished, so it goes ahead of the others.
_READING = 100.0
# But a model with a search annotation was written for the solvers, and annealing adds little to
# tabu search. There it weighs as much as the portfolio until there is a solution, and then less.
_READING_UNSOLVED, _READING_SOLVED = 16.0, 4.0
