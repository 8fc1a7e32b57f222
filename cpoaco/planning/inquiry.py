"""Questions on subsets of a model's rules, and the conflicts that their answers lead to."""

import contextlib
from collections.abc import Iterator, Set
from dataclasses import replace

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.marks import Marks
from cpoaco.compiling.source import Source
from cpoaco.compiling.start import Start
from cpoaco.errors import CpoacoError
from cpoaco.planning.expressions import Goal
from cpoaco.planning.pinning import pinned
from cpoaco.planning.rules import Rule, Rules
from cpoaco.planning.session import Session
from cpoaco.planning.switchboard import Switchboard, Verdict, switchboards
from cpoaco.processes.workspace import Workspace
from cpoaco.result import Result, Status

# One question about a subset of the rules may take this share of the time that is left.
_QUESTION_SHARE = 0.25
# Without switches there may still be time to tell whether the model has a solution.
_COMPILING_SHARE = 0.6
# A question that CP-SAT does not answer soon is better left to a run with all solvers.
# Soon is this many seconds more than the model's compiling.
_PATIENCE_SECONDS = 2.0


class Inquiry:
    """Each question goes to the switchboard. What that leaves open gets a run of its own."""

    def __init__(
        self,
        workspace: Workspace,
        session: Session,
        deadline: Deadline,
        rules: Rules,
        plan: Start | None,
        goal: Goal | None,
        tolerance: float = 0.0,
    ) -> None:
        """With a plan, each question is about that plan, and `goal` is to be evaluated."""
        self._workspace, self._session, self._deadline = workspace, session, deadline
        self.rules, self._plan, self._goal, self._tolerance = rules, plan, goal, tolerance
        self.board = self._new_board(switched=True)
        compiling = self.board.program.seconds if self.board else 0
        self._patience = _PATIENCE_SECONDS + compiling
        # A run has to compile first, and its solvers take turns.
        self._run_seconds = 2 * self._patience
        # Whether every question was answered.
        self.complete = self.board is not None
        # The fewest rules that are proved not to hold, and the last that a run has proved so.
        self._conflict: list[Rule] | None = None
        self._confirmed: list[Rule] | None = None

    def _new_board(self, switched: bool) -> Switchboard | None:
        deadline = self._deadline.within(_COMPILING_SHARE * self._deadline.remaining)
        marks = Marks(start=self._plan)
        boards = switchboards(
            self._workspace, self.rules, deadline, marks, self._prepared, switched
        )
        with contextlib.suppress(OutOfTime):
            return next(boards, None)
        return None

    def _prepared(self, source: Source, early: bool = True) -> Source:
        item = f"{self._goal.sense} {self._goal.expression}" if self._goal else "satisfy"
        source = replace(source, goal=(str(source.model), item))
        return pinned(source, self._plan, self._tolerance, early) if self._plan else source

    def run(self, goal: Goal | None, share: float) -> Result:
        """On the user's own text, so that an error is about that."""
        source = self._prepared(self.rules.source, early=False)
        return self._session.run(source, goal, share, self._plan)

    def status(self) -> Status:
        """That of all rules together."""
        rules = self.board.open_rules if self.board else None
        with contextlib.suppress(OutOfTime):
            verdict = Verdict() if rules is None else self._ask_board(rules)
            if verdict.hold or verdict.conflict is not None:
                self._conflict = verdict.conflict
                return Status.FEASIBLE if verdict.hold else Status.UNSATISFIABLE
        whole = self.run(None, 0.5)
        if whole.status == Status.UNKNOWN and not self._session.over:
            whole = self.run(None, 1.0)
        if whole.status == Status.UNSATISFIABLE:
            self._conflict = rules
        return Status.FEASIBLE if whole.solution is not None else whole.status

    def quick_objective(self) -> float | None:
        return self.board.objective(self._soon()) if self.board else None

    def broken(self, among: Set[Rule] | None = None) -> list[Rule]:
        """The rules that do not hold, each by itself. None does if the plan fits no domains."""
        if not self.board:
            return []
        rules = [rule for rule in self.board.open_rules if among is None or rule in among]
        broken = set(filter(self.board.is_false, rules))
        undecided = [rule for rule in rules if rule not in broken]
        try:
            if undecided and self._conflict_in([]) is None:
                broken.update(self._broken_among(undecided))
        except OutOfTime:
            self.complete = False
        return [rule for rule in rules if rule in broken]

    def _broken_among(self, rules: list[Rule]) -> Iterator[Rule]:
        while rules and (conflict := self._conflict_in(rules)):
            if len(conflict) > 1:
                yield from self._broken_among(rules[: len(rules) // 2])
                rules = rules[len(rules) // 2 :]
            else:
                yield conflict[0]
                rules = [rule for rule in rules if rule != conflict[0]]

    def conflict(self) -> list[Rule] | None:
        """As small as time allows, once `status` is unsatisfiable. None if there is no proof."""
        self._shrink()
        if self._conflict is not None and self._conflict != self._confirmed:
            share = min(1.0, self._run_seconds / max(self._run_seconds, self._session.remaining))
            if self._run_only(self._conflict, share).hold:
                # Some rule acts even when it is off, as one that calls a `promise_total` function.
                self.board = self._new_board(switched=False)
                if self.board and self.board.inconsistent:
                    # It is a loop that fails, as `forall(i in sets[k])` with `k` out of range.
                    self.rules = Rules(self.rules.source, split=False)
                    self.board = self._new_board(switched=False)
                self._conflict = self.board.open_rules if self.board else None
                self._shrink()
        self.complete &= self._conflict is not None
        return self._conflict

    def _shrink(self) -> None:
        """Deletion to a minimal conflict, in chunks that grow on success and shrink on failure."""
        if not (self.board and self._conflict):
            return
        needed, asked_about = set[Rule](), 0
        size = len(self._conflict)
        try:
            while untried := [rule for rule in self._conflict if rule not in needed]:
                if not 0 < asked_about < 2 * len(self._conflict):
                    # This is worth a call again only once the conflict has halved.
                    asked_about = len(self._conflict)
                    needed.update(self.board.indispensable(self._conflict, self._soon()))
                    continue
                size = min(size, len(untried))
                spared = set(untried[:size])
                smaller = self._conflict_in([r for r in self._conflict if r not in spared])
                if smaller is not None:
                    self._conflict, size = smaller, 2 * size
                elif size > 1:
                    size //= 2
                else:
                    needed |= spared
                if not self._conflict:
                    return
        except OutOfTime:
            self.complete = False

    def _conflict_in(self, rules: list[Rule]) -> list[Rule] | None:
        """Some of them that are proved not to hold; None if they hold, or if that stays unknown."""
        if self._session.over:
            raise OutOfTime
        verdict = self._ask_board(rules)
        if not verdict.hold and verdict.conflict is None:
            verdict = self._run_only(rules, _QUESTION_SHARE)
        self.complete &= verdict.hold or verdict.conflict is not None
        return verdict.conflict

    def _soon(self) -> Deadline:
        return self._deadline.within(min(self._patience, self._deadline.remaining / 2))

    def _ask_board(self, rules: list[Rule]) -> Verdict:
        assert self.board
        self.board.load(self._deadline)
        soon = self._soon()
        verdict = self.board.ask(rules, soon)
        if soon.expired:
            # The next question is probably as hard.
            self._patience = max(_PATIENCE_SECONDS, self._patience / 2)
        if verdict.conflict is not None and not verdict.proved:
            checked = self._run_only(verdict.conflict, _QUESTION_SHARE)
            return Verdict(conflict=checked.conflict)
        return verdict

    def _run_only(self, rules: list[Rule], share: float) -> Verdict:
        """The rules stand as in the model, without switches, and the others are left out."""
        assert self.board
        if self._session.over:
            return Verdict()
        source = self._prepared(self.rules.only(rules, list(self.board.switches)))
        try:
            result = self._session.run(source, None, share, self._plan)
        except CpoacoError:
            # Without the other rules, a variable may lack the bounds that a solver needs.
            return Verdict()
        if result.status == Status.UNSATISFIABLE:
            self._confirmed = rules
            return Verdict(conflict=rules)
        return Verdict(hold=result.solution is not None)
