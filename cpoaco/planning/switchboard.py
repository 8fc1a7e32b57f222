"""One compilation with a switch on each rule, and the questions that CP-SAT answers on it.

A switch is a selector literal: `constraint x < y` becomes `constraint on -> x < y`. CP-SAT takes
the switches of the rules in question as assumptions, and its unsatisfiable core is a conflict.
"""

import contextlib
import json
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from cpoaco.clock import Deadline
from cpoaco.compiling.compiler import Compiler, Program
from cpoaco.compiling.marks import Marks
from cpoaco.compiling.source import Source
from cpoaco.errors import CpoacoError, SolverError
from cpoaco.model.definitions import verdict_on
from cpoaco.model.flat import Call, FlatModel
from cpoaco.model.reading import read, readable
from cpoaco.planning.rules import Rule, Rules, traced_rules
from cpoaco.processes.workspace import Workspace
from cpoaco.search.conclusion import Units
from cpoaco.solvers.backend import Options, Unsuitable
from cpoaco.solvers.catalogue import AUTO, Solver, find_solvers

if TYPE_CHECKING:
    from cpoaco.solvers.cpsat.backend import CpSatBackend

_MARK = "constraint cpoacoSwitch("
_NAME = re.compile(r"\w+")


@dataclass(frozen=True)
class Verdict:
    """On some rules. With neither field, nothing is known."""

    hold: bool = False
    # Those of them that suffice for a conflict.
    conflict: list[Rule] | None = None
    # False if the solver had to assume bounds, beyond which a solution might lie.
    proved: bool = True


class Switchboard:
    def __init__(
        self, solver: Solver, compiler: Compiler, program: Program, unswitched: Collection[int]
    ) -> None:
        """The rules of the `unswitched` sites are listed, but their switches do nothing."""
        self.solver, self.compiler, self._unswitched = solver, compiler, unswitched
        # For each rule its switches: a variable, or "false" if MiniZinc saw that it cannot hold.
        self.switches = _switches(program)
        items = [item for item in program.model.constraint_items if not item.startswith(_MARK)]
        self.program = replace(program, model=replace(program.model, constraint_items=items))
        # MiniZinc saw that there is no solution, whatever the switches.
        self.inconsistent = any("bool_eq(false,true)" in item for item in items)
        self._backend: CpSatBackend | None = None
        self._loaded = self.inconsistent or not items or not solver.is_cp_sat

    @cached_property
    def open_rules(self) -> list[Rule]:
        """All but those that MiniZinc saw to hold in any case."""
        used = {"false", *_NAME.findall(self.program.model.text[1])}
        return [
            rule
            for rule, switches in self.switches.items()
            if rule.site in self._unswitched or not used.isdisjoint(switches)
        ]

    @cached_property
    def _evaluation(self) -> tuple[bool | None, int]:
        """That of all rules, if there is a plan. A whole plan mostly leaves nothing to search."""
        model = self.program.model
        if self.inconsistent or not (self.program.marks.start and readable(model)):
            return None, 0
        return self._evaluate(list(self.switches))

    def _evaluate(self, rules: Sequence[Rule]) -> tuple[bool | None, int]:
        """Whether they hold, or None if that takes a search; and the objective."""
        typed = read(self.program.model)
        given = {typed.numbers[name]: 0 for name in self._others(rules)}
        given |= {typed.numbers[name]: 1 for name in self.variables(rules)}
        return verdict_on(typed, given)

    def objective(self, deadline: Deadline) -> float | None:
        """The best with all rules, once these are known to hold. None if it is not proved soon."""
        model, backend = self.program.model, self._backend
        value: float | None = None
        if model.optimises and self._evaluation[0]:
            value = self._evaluation[1]
        elif model.optimises and backend and not backend.doubt(math.inf):
            if self._covers(self.open_rules):
                switches = self.variables(self.switches)
                value = backend.optimum(model.objective, model.sign, switches, deadline)
        elif not self.inconsistent:
            value = _constant(model, model.objective)
        return Units(model, self.compiler.source.scale).scaled(value)

    def is_false(self, rule: Rule) -> bool:
        return "false" in self.switches[rule]

    def load(self, deadline: Deadline) -> None:
        """Get CP-SAT ready, unless it is not needed or cannot take the model, as with floats."""
        if self._loaded or self._evaluation[0] is not None:
            return
        from cpoaco.solvers.cpsat.backend import CpSatBackend

        model = replace(self.program.model, goal="satisfy", objective="", outputs={})
        program = replace(self.program, model=model)
        with contextlib.suppress(Unsuitable):
            self._backend = CpSatBackend(self.solver, self.compiler, program, Options(), deadline)
        self._loaded = True

    def ask(self, rules: Sequence[Rule], deadline: Deadline) -> Verdict:
        """Whether the rules can all hold."""
        if self.inconsistent:
            return Verdict(conflict=[])
        if false := next(filter(self.is_false, rules), None):
            return Verdict(conflict=[false])
        if not self.program.model.constraint_items or self._evaluation[0]:
            return Verdict(hold=self._covers(rules))
        if self._evaluation[0] is False and (hold := self._evaluate(rules)[0]) is not None:
            return Verdict(hold=self._covers(rules)) if hold else Verdict(conflict=list(rules))
        if not self._backend:
            return Verdict()
        owners = {name: rule for rule in rules for name in self.variables([rule])}
        on = list(owners)
        answer = self._backend.assume(on, self._others(rules), deadline)
        if answer.solutions or not answer.exhausted:
            return Verdict(hold=bool(answer.solutions) and self._covers(rules))
        core = {owners[on[at]] for at in answer.core}
        conflict = [rule for rule in rules if rule in core]
        return Verdict(conflict=conflict, proved=not self._backend.doubt(math.inf))

    def indispensable(self, conflict: Sequence[Rule], deadline: Deadline) -> list[Rule]:
        """Some of its rules without each of which the others hold, from one call of the solver."""
        if not (self._backend and self._covers(conflict)) or any(map(self.is_false, conflict)):
            return []
        groups = [self.variables([rule]) for rule in conflict]
        found = self._backend.exceptions(groups, self._others(conflict), deadline)
        return [conflict[at] for at in found]

    def variables(self, rules: Iterable[Rule]) -> list[str]:
        """The names of their switches in the FlatZinc."""
        variables = self.program.model.variables
        return [name for rule in rules for name in self.switches[rule] if name in variables]

    def _covers(self, rules: Sequence[Rule]) -> bool:
        return all(rule.site not in self._unswitched for rule in rules)

    def _others(self, rules: Sequence[Rule]) -> list[str]:
        asked = set(rules)
        return self.variables(rule for rule in self.switches if rule not in asked)


def switchboards(
    workspace: Workspace,
    rules: Rules,
    deadline: Deadline,
    marks: Marks,
    prepare: Callable[[Source], Source],
    switched: bool = True,
) -> Iterator[Switchboard]:
    """One for each solver whose library takes the model, with that of CP-SAT first.

    `prepare` makes the last changes to a source. Unless `switched`, the rules are only listed.
    """

    def compiled(solver: Solver, source: Source) -> tuple[Compiler, Program]:
        compiler = Compiler(workspace, solver.config, replace(prepare(source), free_search=True))
        return compiler, compiler.compile(deadline, marks)

    def attempt(solver: Solver, unswitched: Collection[int]) -> Switchboard | None:
        with contextlib.suppress(CpoacoError):
            return Switchboard(solver, *compiled(solver, rules.switched(unswitched)), unswitched)
        return None

    def failing(solver: Solver, sites: range) -> Iterator[int]:
        """Some of these sites do not compile under a condition. MiniZinc does not say which."""
        if len(sites) <= 1:
            yield from sites
            return
        for half in (sites[: len(sites) // 2], sites[len(sites) // 2 :]):
            if not attempt(solver, set(rules.sites) - set(half)):
                yield from failing(solver, half)

    for solver in sorted(find_solvers(AUTO)[:2], key=lambda solver: not solver.is_cp_sat):
        board = attempt(solver, ()) if switched else None
        if switched and not board:
            try:
                compiled(solver, rules.source)
            except CpoacoError:
                # No switch is to blame, and leaving out a failed `assert` would hide it.
                continue
            board = attempt(solver, set(failing(solver, rules.sites)))
        board = board or attempt(solver, rules.sites)
        if board:
            yield board


def _switches(program: Program) -> dict[Rule, list[str]]:
    model, switches = program.model, dict[Rule, list[str]]()
    marks = [
        Call.parse(item).arguments for item in model.constraint_items if item.startswith(_MARK)
    ]
    # Of an inconsistent model, MiniZinc writes no constraints.
    if not marks:
        return switches
    rules = traced_rules(program.messages)
    if [rule.site for rule in rules] != [int(site) for site, _ in marks]:
        raise SolverError("MiniZinc's trace of the rules does not match its FlatZinc")
    for rule, (_, switch) in zip(rules, marks, strict=True):
        switches.setdefault(rule, []).append(model.resolve(switch))
    return switches


def _constant(model: FlatModel, term: str) -> float | None:
    """The value of a number, or of a variable with only one."""
    text = model.variables[term].domain if term in model.variables else term
    try:
        (value,) = map(json.loads, set(text.strip("{}").split("..")))
    except ValueError:
        return None
    return value
