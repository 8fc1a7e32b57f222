"""Which compilation gets the time while no solver has the model."""

import contextlib
from collections import Counter

import pytest

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Program
from cpoaco.compiling.marks import Marks
from cpoaco.compiling.source import Source
from cpoaco.model.flat import FlatModel
from cpoaco.processes.workspace import Workspace
from cpoaco.search.team import Team
from cpoaco.solvers.backend import Options
from cpoaco.solvers.catalogue import find_solver


@pytest.mark.parametrize(("rule", "races"), [("disjunctive(x, [2, 3])", True), ("true", False)])
def test_a_slow_compilation_yields_most_time_only_on_a_schedule(rule, races, write, monkeypatch):
    model = write(f'include "globals.mzn"; array[1..2] of var 0..9: x; constraint {rule};')
    solvers, lent = [find_solver("gecode"), find_solver("cp-sat")], Counter()

    def never_done(team, member, turn):
        member.loading = True
        lent[member.solver.short_name] += turn.remaining
        if lent.total() > 100:
            raise OutOfTime

    monkeypatch.setattr(Team, "load", never_done)
    with Workspace() as workspace, contextlib.suppress(OutOfTime):
        options, deadline = Options(portfolio=True), Deadline.after(1000)
        Team(workspace, Source(model), solvers, Marks(), options, deadline, print).find_lead()
    assert lent["gecode"] > 0
    assert lent["cp-sat"] > 3 * lent["gecode"] if races else not lent["cp-sat"]


def test_a_long_compilation_that_writes_little_is_a_small_model():
    little, much = (Program(FlatModel(), seconds=10, characters=n) for n in (10**5, 10**8))
    assert little.size_seconds < 1
    assert much.size_seconds == 10
