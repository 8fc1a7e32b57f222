"""Several runs that share one time limit, and appear to the caller as one."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start, read_start
from cpoaco.planning.expressions import Goal
from cpoaco.result import Improvement, Result, Status
from cpoaco.run import Hooks, Run, Settings, Variant
from cpoaco.search.stopping import Stopping

# No run starts with less time than this.
_LEAST_SECONDS = 0.05

# From a run's improvement to the objective and the bound to report, or None to report nothing.
Reporter = Callable[[Improvement], tuple[float | None, float | None] | None]


class Session:
    def __init__(self, settings: Settings, hooks: Hooks, started: float) -> None:
        self.settings = settings
        self._hooks = hooks
        self._started = started
        self._notes: list[str] = []
        self._told: set[str] = set()
        self._trace: list[tuple[float, float]] = []

    @property
    def remaining(self) -> float:
        return self._started + self.settings.time_limit - time.monotonic()

    @property
    def over(self) -> bool:
        return self.remaining < _LEAST_SECONDS or self._hooks.stop.is_set()

    def run(
        self,
        source: Source,
        goal: Goal | None,
        share: float = 1.0,
        start: Start | None = None,
    ) -> Result:
        """For a share of the time that is left. Without a goal, any solution will do."""
        item = f"{goal.sense} {goal.expression}" if goal else "satisfy"
        source = replace(source, goal=(goal.origin if goal else str(source.model), item))
        return self.run_variant(source, None, share, start)

    def run_variant(
        self,
        source: Source,
        variant: Variant | None,
        share: float,
        start: Start | None,
        reporter: Reporter | None = None,
        stopping: Stopping = Stopping(),
        is_users_start: bool = True,
    ) -> Result:
        begun = time.monotonic() - self._started

        def on_solution(found: Improvement) -> None:
            if reporter and (reported := reporter(found)):
                objective, bound = reported
                seconds, bare = begun + found.seconds, found._domain_only
                self._announce(Improvement(seconds, objective, lambda: found._decoded, bound, bare))

        def once(
            listener: Callable[[str], object] | None, kept: list[str]
        ) -> Callable[[str], None]:
            def tell(text: str) -> None:
                # Only the user's own start is worth a word.
                if text not in self._told and (is_users_start or "the start" not in text):
                    self._told.add(text)
                    kept.append(text)
                    if listener:
                        listener(text)

            return tell

        own = self._hooks
        hooks = Hooks(
            on_solution, once(own.on_note, self._notes), once(own.on_message, []), own.stop
        )
        seconds = max(_LEAST_SECONDS, self.remaining)
        settings = replace(
            self.settings, time_limit=seconds, share=share, stopping=stopping, solutions=None
        )
        return Run(source, settings, hooks, start, variant=variant).solve()

    def note(self, text: str) -> None:
        self._notes.append(text)
        if self._hooks.on_note:
            self._hooks.on_note(text)

    def tell(self, best: Result, objective: float | None) -> None:
        """Announce the end of a run that told nothing itself."""
        seconds = time.monotonic() - self._started
        self._announce(Improvement(seconds, objective, lambda: (best.solution, best.output, {})))

    def _announce(self, found: Improvement) -> None:
        if found.objective is not None:
            self._trace.append((round(found.seconds, 4), found.objective))
        if self._hooks.on_solution:
            self._hooks.on_solution(found)

    def result(self, last: Result, proved: bool, reason: str | None, **fields: Any) -> Result:
        """`reason` is why the first run that was not proved has ended."""
        interrupted, status = self._hooks.stop.is_set(), last.status
        if last.solution is not None:
            status = Status.OPTIMAL if proved else Status.FEASIBLE
        reason = "proof" if proved else "interrupt" if interrupted else reason or "time"
        stats = last.stats | {"notes": self._notes, "interrupted": interrupted}
        # These belong to the trace of one stage.
        stats |= {"finders": [], "bounds": []}
        seconds = time.monotonic() - self._started
        last = replace(last, status=status, seconds=seconds, trace=self._trace, stats=stats)
        return replace(last, stop_reason=reason, **fields)


def as_start(solution: dict[str, Any] | None) -> Start | None:
    return read_start(solution) if solution else None
