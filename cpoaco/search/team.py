"""The solvers of a run. The first to have the model compiled leads; the others load on demand."""

import re
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.compiling.marks import BadMark, Marks
from cpoaco.compiling.size import require_room
from cpoaco.compiling.source import Source
from cpoaco.compiling.staging import JsonData
from cpoaco.errors import CpoacoError, SolverError
from cpoaco.model.decisions import find_decisions
from cpoaco.model.mixed import MixedModel
from cpoaco.model.mixed_reader import read_mixed
from cpoaco.model.reading import readable
from cpoaco.processes.memory import available_memory
from cpoaco.processes.task import Task
from cpoaco.processes.workspace import Workspace
from cpoaco.search.linear import has_sequences, is_plain, suits_linear_solver
from cpoaco.solvers.answer import Answer
from cpoaco.solvers.backend import Backend, Options, Unsuitable
from cpoaco.solvers.catalogue import Solver, whole_library
from cpoaco.solvers.loading import connect, connect_linear

# A compilation that needs more than one turn may have to take turns with the next solver's. That
# has the longer turns, as the local search needs it in any case, and the slow one may never end.
_TURN_SECONDS, _RIVAL_TURN_SECONDS = 0.6, 3.0
_GLANCE_SECONDS = 0.03
# Gecode's library may take these apart into very many constraints, and CP-SAT's keeps them whole.
_SCHEDULING = re.compile(r"\b(cumulative|disjunctive|diffn|subcircuit|all_?different_except)")
# Once compiling has taken this many bytes, or half of those that were free, the model's variables
# are counted. That costs a further start of MiniZinc.
_SUSPECT_BYTES = 1 << 29
# The user is told of a line that takes this share of the time limit to compile, and this long.
_SLOW_LINE_SHARE, _SLOW_LINE_SECONDS = 0.15, 0.5
# A solver that fails this often in a row is broken.
_HOPELESS = 8
# Faults of a model that no other solver's library would cure.
_NO_CURE = re.compile(r"syntax error|must be defined|invalid type-inst|[Aa]ssertion failed")


Compile = Callable[[Compiler, Deadline, Marks, Mapping[str, Any]], Program]


def _compile(
    compiler: Compiler, deadline: Deadline, marks: Marks, options: Mapping[str, Any]
) -> Program:
    return compiler.compile(deadline, marks, options=options, timed=True)


@dataclass(eq=False)
class Member:
    solver: Solver
    backend: Backend | None = None
    # Why it takes no further part.
    retired: str | None = None
    failed: bool = False
    failures_in_a_row: int = 0
    loading: Task[Backend] | None = field(default=None, repr=False)

    @property
    def at_work(self) -> bool:
        return self.backend is not None and not self.retired


class Team:
    def __init__(
        self,
        workspace: Workspace,
        source: Source,
        solvers: Sequence[Solver],
        marks: Marks,
        options: Options,
        deadline: Deadline,
        on_note: Callable[[str], None],
    ) -> None:
        self.members = [Member(solver) for solver in solvers]
        self._workspace = workspace
        self._new_compiler = partial(
            Compiler, workspace, source=source, json_data=JsonData(workspace)
        )
        # A planner's stage puts its own in this place, which reuses a compilation.
        self.compile: Compile = _compile
        self._marks = marks
        self._options = options
        self._deadline = deadline
        self._on_note = on_note
        # What calls of the solvers have failed with, and whether any came to an end of its own.
        self.errors: list[str] = []
        self._worked = False
        self._refusals: list[CpoacoError] = []
        self._compilers: dict[Member, Compiler] = {}
        self._lead: Backend | None = None
        # Whether cpoaco chooses the solvers, so that HiGHS may join them.
        self.is_open = options.portfolio and len(solvers) > 1
        # If so, the model with its floats, if it has any.
        self.floats: MixedModel | None = None
        # The solver from which HiGHS has taken over.
        self.former_lead: Backend | None = None
        self._whole: Task[Program] | None = None
        self._lock = threading.Lock()

    @property
    def spent(self) -> bool:
        return all(member.retired for member in self.members)

    @property
    def never_worked(self) -> bool:
        healthy = [member for member in self.members if member.at_work and not member.failed]
        return bool(self.errors) and not (self._worked or healthy)

    def member_of(self, backend: Backend) -> Member:
        return next(member for member in self.members if member.solver is backend.solver)

    def observe(self, member: Member, answer: Answer) -> bool:
        """Returns whether the solver has just turned out to be broken."""
        member.failures_in_a_row = member.failures_in_a_row + 1 if answer.error else 0
        if answer.error:
            self.errors.append(answer.error)
            member.failed = True
        elif not answer.hung:
            self._worked |= bool(answer.statistics or answer.solutions or answer.exhausted)
        return member.failures_in_a_row == _HOPELESS

    def find_lead(self) -> Backend:
        """Raises the first solver's error if none of them takes the model."""
        slow = max(_SLOW_LINE_SECONDS, _SLOW_LINE_SHARE * self._deadline.remaining)
        try:
            winner, backend = self._race()
        except (OutOfTime, SolverError):
            self._name_slow_line(self.members, slow)
            raise
        self._name_slow_line([winner], slow)
        self._lead = self._prepare(backend)
        return self._lead

    def _name_slow_line(self, members: Sequence[Member], least_seconds: float) -> None:
        lines = [
            self._compiler(member).progress.slowest(member.loading.seconds)
            for member in members
            if member.loading and member in self._compilers
        ]
        place, seconds = max(lines, key=lambda line: line[1], default=("", 0.0))
        if seconds >= least_seconds:
            self._on_note(f"{place}: MiniZinc spent {seconds:.1f} s on compiling this")

    def _race(self) -> tuple[Member, Backend]:
        """The first to have the model loaded."""
        memory, is_counted = available_memory(), False
        while waiting := [member for member in self.members if not member.retired]:
            first = waiting[0]
            turns = [(first, _TURN_SECONDS)]
            if first.loading and self._options.portfolio and waiting[1:] and self._schedules(first):
                turns.insert(0, (waiting[1], _RIVAL_TURN_SECONDS))
            for member, seconds in turns:
                if backend := self.load(member, self._deadline.within(seconds)):
                    return member, backend
                self._deadline.check()
                taken = memory - available_memory()
                if not (is_counted or member.retired) and taken > min(_SUSPECT_BYTES, memory / 2):
                    require_room(self._compiler(member), memory, self._deadline)
                    is_counted = True
        raise self._refusals[0]

    def _prepare(self, lead: Backend) -> Backend:
        if self._options.guided:
            lead.decisions = find_decisions(lead.program.model)
        if lead.program.model.has_floats and self.is_open:
            self._lead = lead
            return self._arrange_for_floats(lead)
        return lead

    def _arrange_for_floats(self, lead: Backend) -> Backend:
        """CP-SAT stays if the floats follow from integers. HiGHS leads if the model suits it."""
        everyone, deadline = self.members, self._deadline
        self.members = [member for member in everyone if member.solver.features.floats]
        try:
            program = self.whole_program(deadline)
            self.floats = read_mixed(program.model, deadline)
            if not self.floats.decided:
                self.members += [member for member in everyone if member.solver.is_cp_sat]
            if not suits_linear_solver(program.model, deadline):
                return lead
            linear = connect_linear(lead, program, deadline, helps=False)
        except CpoacoError:
            return lead
        self.members.insert(0, Member(linear.solver, linear))
        lead.decisions, self.former_lead = linear.decisions, lead
        return linear

    def recruit_linear(self, deadline: Deadline) -> Member:
        """HiGHS as a helper of the lead. Raises `Unsuitable`."""
        assert self._lead
        program = self.whole_program(deadline)
        if has_sequences(program.model, deadline) and not (self.floats and self.floats.decided):
            raise Unsuitable("routes and machines have weak relaxations")
        linear = connect_linear(self._lead, program, deadline, helps=True)
        self.members = [*self.members, member := Member(linear.solver, linear)]
        return member

    def _schedules(self, member: Member) -> bool:
        return bool(_SCHEDULING.search(self._compiler(member).staged.code))

    def _compiler(self, member: Member) -> Compiler:
        if member not in self._compilers:
            self._compilers[member] = self._new_compiler(member.solver.config)
        return self._compilers[member]

    def load(self, member: Member, turn: Deadline) -> Backend | None:
        """Go on loading for a turn. A solver that cannot take the model retires."""
        with self._lock:
            if member.loading is None:
                member.loading = self._workspace.start(
                    partial(self._connect, member), self._deadline
                )
        if member.backend is None and member.loading.advance(turn):
            try:
                backend = member.loading.result()
                backend.decisions = (self._lead or backend).decisions
                member.backend = backend
            except CpoacoError as error:
                self._refusals.append(error)
                self.retire(member, str(error), worth_a_note=bool(self._lead))
                if not self._lead and (isinstance(error, BadMark) or _NO_CURE.search(str(error))):
                    raise
        return member.backend

    def retire(self, member: Member, reason: str, worth_a_note: bool = True) -> None:
        if not member.retired and worth_a_note and len(self.members) > 1:
            self._on_note(
                f"going on without {member.solver.name}: {' '.join(reason.split())[:300]}"
            )
        member.retired = reason

    def _connect(self, member: Member, deadline: Deadline) -> Backend:
        compiler = self._compiler(member)
        if member.solver.is_cp_sat and (self._lead or not self._options.portfolio):
            program = self.whole_program(deadline)
        else:
            options = {"no-half-reifications": self._options.guided}
            program = self.compile(compiler, deadline, self._marks, options)
        # The user's flags are for the solver that was named, or under `auto` for Gecode.
        named = self.members[0 if self._options.portfolio else -1]
        own = self._options if member is named else replace(self._options, flags=())
        own = replace(own, alone=not (own.portfolio and self.members[1:]))
        return connect(member.solver, compiler, program, own, deadline)

    def whole_program(self, deadline: Deadline) -> Program:
        """A compilation with the globals whole, which CP-SAT and the local search share."""
        with self._lock:
            self._whole = self._whole or self._workspace.start(self._compile_whole, self._deadline)
        while not self._whole.advance(deadline.within(_GLANCE_SECONDS)):
            deadline.check()
        return self._whole.result()

    def _compile_whole(self, deadline: Deadline) -> Program:
        if lead := self._lead:
            whole = lead.solver.is_cp_sat or not _SCHEDULING.search(lead.compiler.staged.code)
            model = lead.as_compiled.model
            if whole and (readable(model) or is_plain(model, deadline)):
                return lead.as_compiled
        return self.compile(self._new_compiler(whole_library()), deadline, self._marks, {})
