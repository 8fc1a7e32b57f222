"""Checking the best solution, and drawing the consequences if it fails."""

import time

from cpoaco.clock import Deadline
from cpoaco.compiling.decoding import Decoded, Decoder
from cpoaco.errors import SolverError
from cpoaco.search.checker import Checker
from cpoaco.search.reserve import recompiles
from cpoaco.search.state import Search
from cpoaco.solvers.answer import Solution

# Checks in mid-run take at most this share of the time so far. They keep a false solution from
# shutting out the true ones for long.
_SHARE = 0.02


class Review:
    def __init__(self, search: Search, decoder: Decoder, may_recompile: bool = True) -> None:
        self._may_recompile = may_recompile
        self._search = search
        self._decoder = decoder
        self._passed: tuple[Solution, Decoded] | None = None
        self._seconds = 0.0
        self.rejections: list[str] = []

    @property
    def due(self) -> bool:
        search = self._search
        unchecked = search.bounds.best and not search.bounds.best.evaluated and not self._has_passed
        needed = self._seconds + search.lead.program.seconds
        return bool(unchecked) and needed < _SHARE * search.clock.seconds

    @property
    def _has_passed(self) -> bool:
        return bool(self._passed and self._passed[0] is self._search.bounds.best)

    def settle(self, hurried: bool = False) -> tuple[Solution, Decoded] | None:
        """The best solution that passes. Those that fail are dropped."""
        search, started = self._search, time.monotonic()
        lead = search.lead
        patience = Deadline.after(10 + 5 * lead.program.seconds)
        limit = 0 if hurried else search.clock.time_limit
        recompile = self._may_recompile and recompiles(lead.program, limit)
        while (best := search.bounds.best) and not self._has_passed and not patience.expired:
            try:
                checker = Checker(search.bounds.solver_of(best), lead, self._decoder)
                self._passed = best, checker.check(best, recompile)
                break
            except SolverError as rejection:
                if not self.rejections:
                    search.log.note(f"the best solution was dropped: {rejection}")
                self.rejections.append(str(rejection))
                search.bounds.drop(best)
        if self._passed and self._passed[1].check:
            search.bounds.refute_proofs(self._passed[0].cost)
        self._seconds += time.monotonic() - started
        return self._passed
