"""Sharing the cores among players, by what each has lately done for the solution or the bound."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.colony.adaptation import Progress, TimeBandit
from cpoaco.errors import InputError
from cpoaco.search.state import Credit, Search

# A turn lasts this long, or this share of the time so far.
_TURN_SECONDS = 0.2
_TURN_SHARE = 0.02
_IDLE_SECONDS = 0.02
# Closing a quarter of the gap by a bound is worth as much as a usual gain.
_BOUND_WORTH = 2.0
_USUAL_REWARD = 0.5
# A smaller reward for a bound does not count as progress.
_NOTABLE = 0.05
# While the cost falls by this share a second, a proof is far off, and rewards count double or more.
_FAST = 0.02
_MOST_HASTE = 4


class Player(ABC):
    # Players of one name share their record, and their claim to time.
    name: str
    # How many cores it can use at once.
    capacity = 1
    # How long it has played since its last gain or notable step of the bound, and until then.
    fruitless = 0.0
    fruitful = 0.0

    @abstractmethod
    def claim(self) -> float:
        """Its weight while nobody makes progress; 0 if it has nothing to do now."""

    @abstractmethod
    def play(self, turn: Deadline) -> None:
        """Work until about the end of the turn."""

    def close(self) -> None:  # noqa: B027
        """End what it keeps between turns."""


@dataclass
class _Record:
    seconds: float = 0.0
    rewarded: Credit = field(default_factory=Credit)


class Portfolio:
    def __init__(self, search: Search, players: Sequence[Player]) -> None:
        self._search = search
        self._playing = dict.fromkeys(players, 0)
        self._records = {player.name: _Record() for player in players}
        self._bandit = TimeBandit[str]()
        self._progress = Progress()
        self._lock = threading.Lock()
        self._reviewing = threading.Lock()
        self._benched: set[Player] = set()

    def work(self) -> None:
        """Use one core until the search is over, or nobody has anything left to do."""
        search = self._search
        try:
            while not search.deadline.expired:
                if player := self._next():
                    started = time.monotonic()
                    seconds = max(_TURN_SECONDS, _TURN_SHARE * search.seconds)
                    self._play(player, search.deadline.within(seconds))
                    self._settle(player, time.monotonic() - started)
                    with self._reviewing:
                        search.review()
                elif any(self._playing.values()):
                    time.sleep(_IDLE_SECONDS)
                elif not any(each.claim() for each in self._playing.keys() - self._benched):
                    return
        finally:
            search.stop()

    def _play(self, player: Player, turn: Deadline) -> None:
        """A fault costs that player only."""
        try:
            player.play(turn)
        except (OutOfTime, InputError):
            raise
        except Exception as error:
            self._benched.add(player)
            self._search.note(f"going on without {player.name}: {type(error).__name__}: {error}")

    def finish(self) -> None:
        for player in self._playing:
            player.close()
        self._search.facts["players"] = {
            name: {"seconds": round(record.seconds, 2), "solutions": record.rewarded.solutions}
            for name, record in self._records.items()
            if record.seconds
        }

    def _next(self) -> Player | None:
        with self._lock:
            ready = {
                player.name: (player, claim)
                for player, playing in self._playing.items()
                if playing < player.capacity
                and player not in self._benched
                and (claim := player.claim())
            }
            if not ready:
                return None
            player, _ = ready[self._bandit.choose({name: each[1] for name, each in ready.items()})]
            self._playing[player] += 1
            return player

    def _settle(self, player: Player, seconds: float) -> None:
        with self._lock:
            self._playing[player] -= 1
            record, now = self._records[player.name], replace(self._search.credits[player.name])
            gain, scale = now.gain - record.rewarded.gain, abs(self._search.best_cost or 1)
            haste = min(_MOST_HASTE, gain / scale / seconds / _FAST)
            reward = self._progress.reward(gain, seconds) * (1 + haste)
            if not reward and now.solutions > record.rewarded.solutions:
                reward = _USUAL_REWARD
            closed = min(_USUAL_REWARD, _BOUND_WORTH * (now.closed - record.rewarded.closed))
            player.fruitless += seconds
            if gain or closed > _NOTABLE:
                player.fruitful, player.fruitless = player.fruitful + player.fruitless, 0
            record.seconds, record.rewarded = record.seconds + seconds, now
            self._bandit.reward(player.name, max(reward, closed), seconds)
