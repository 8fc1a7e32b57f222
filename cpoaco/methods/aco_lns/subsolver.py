"""A subsolver, and all that it sees. Subsolvers know nothing of each other."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from cpoaco.clock import Deadline
from cpoaco.methods.aco_lns.model import SharedModel
from cpoaco.methods.aco_lns.pool import SharedPool
from cpoaco.processes.workspace import Workspace
from cpoaco.search.bounds import SharedBounds
from cpoaco.search.log import Log
from cpoaco.search.timing import SearchClock
from cpoaco.search.weights import Role


class Shared(NamedTuple):
    model: SharedModel
    pool: SharedPool
    bounds: SharedBounds
    clock: SearchClock
    log: Log
    workspace: Workspace


class Subsolver(ABC):
    # How many cores it can use at once.
    capacity = 1
    # That of the best solution that it has made, if it searches apart from the others.
    own_cost: float | None = None
    # Why it does not apply to the model.
    unsuitable: str | None = None

    def __init__(self, name: str, shared: Shared) -> None:
        """Those of one name share their record."""
        self.name = name
        self._model, self._pool, self._bounds, self._clock, self._log, self._workspace = shared

    @abstractmethod
    def role(self) -> Role | None:
        """What it would do with a turn now; None if nothing. Asking changes nothing."""

    @abstractmethod
    def run(self, turn: Deadline) -> None:
        """Work until about the end of the turn."""

    def rest(self) -> None:  # noqa: B027
        """It has nothing to do for now, so it may free its memory."""

    def close(self) -> None:  # noqa: B027
        """End what it keeps between turns."""

    @property
    def _can_rebuild(self) -> bool:
        """Whether there is all that an LNS needs."""
        return self._model.analysed and self._bounds.best is not None
