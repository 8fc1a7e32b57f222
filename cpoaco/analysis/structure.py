"""All that the analyses find in one model. Each is given up if it takes too long."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np

from cpoaco.analysis import Inapplicable
from cpoaco.analysis.graph import find_links, find_precedences
from cpoaco.analysis.linear import find_system
from cpoaco.analysis.pairwise import find_network
from cpoaco.analysis.relaxation import Prices, find_prices
from cpoaco.analysis.subject import Subject
from cpoaco.arrays import Ints, Mask
from cpoaco.clock import Deadline, OutOfTime
from cpoaco.local.tabu.network import Network
from cpoaco.local.tabu.swaps import LinearSystem
from cpoaco.model.conflicts import Conflicts
from cpoaco.model.decisions import Decisions

T = TypeVar("T")

# Each analysis is given up after this long, or this share of the time that compiling took; near the
# end, after a share of what is left. None starts on more constraints than it could read by then.
_SECONDS = 1.0
_SIZE_SHARE = 0.3
_REMAINING_SHARE = 0.1
_LEAST_SECONDS = 0.3
_CONSTRAINTS_PER_SECOND = 80_000
_TOO_LARGE = "the model is too large to analyse in good time"


@dataclass
class Structure:
    decisions: Decisions
    conflicts: Conflicts
    deadline: Deadline
    size_seconds: float
    # Whether neighbourhoods may follow the layout and the values of the decisions.
    shapes: bool = True
    network: Network | None = None
    system: LinearSystem | None = None
    prices: Prices | None = None
    links: list[tuple[int, ...]] = field(default_factory=list)
    precedences: Ints = field(default_factory=lambda: np.zeros((0, 3), dtype=np.int64))
    # Why each part that was looked for is missing.
    missing: dict[str, str] = field(default_factory=dict)

    @property
    def found(self) -> list[str]:
        parts = {"network": self.network, "system": self.system, "prices": self.prices}
        parts |= {"graph": self.links, "precedences": len(self.precedences)}  # type: ignore[dict-item]
        return [name for name, part in parts.items() if part]

    def ordered(self, values: Ints) -> Mask:
        """Which of the precedences hold."""
        earlier, later, gap = self.precedences.T
        return values[earlier] + gap <= values[later]

    def look_for_network(self) -> None:
        self.network = self._try("network", find_network, 4)

    def look_for_prices(self, solve_lp: bool) -> None:
        self.prices = self._try("prices", lambda of, until: find_prices(of, solve_lp, until))

    def look_for_system(self) -> None:
        self.system = self._try("system", find_system)

    def look_for_graph(self) -> None:
        rows = self._try("precedences", find_precedences)
        self.precedences = self.precedences if rows is None else rows
        self.links = self._try("graph", find_links) or []

    @property
    def _seconds(self) -> float:
        wanted = max(_SECONDS, _SIZE_SHARE * self.size_seconds)
        return min(wanted, max(_LEAST_SECONDS, _REMAINING_SHARE * self.deadline.remaining))

    def _try(self, part: str, find: Callable[[Subject, Deadline], T], shares: int = 1) -> T | None:
        if len(self.conflicts.others) > _CONSTRAINTS_PER_SECOND * self._seconds:
            self.missing[part] = _TOO_LARGE
            return None
        try:
            return find(self._subject, self.deadline.within(shares * self._seconds))
        except OutOfTime:
            self.missing[part] = _TOO_LARGE
        except Inapplicable as reason:
            self.missing[part] = str(reason)
        return None

    @cached_property
    def _subject(self) -> Subject:
        """Unless it is mostly conflicts, the other subsolvers share this reading of the model."""
        apart = len(self.conflicts.items) > len(self.conflicts.others)
        return Subject.of(self.decisions, self.conflicts if apart else None, self.deadline)
