"""Which compilation gets the time while no solver has the model."""

import contextlib
from collections import Counter
from types import SimpleNamespace

import pytest

from cpoaco.clock import NEVER, Deadline, OutOfTime
from cpoaco.compiling import staging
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
        member.loading = SimpleNamespace(seconds=0.0)
        lent[member.solver.short_name] += turn.remaining
        if lent.total() > 100:
            raise OutOfTime

    monkeypatch.setattr(Team, "load", never_done)
    with Workspace() as workspace, contextlib.suppress(OutOfTime):
        options, deadline = Options(portfolio=True), Deadline.after(1000)
        Team(workspace, Source(model), solvers, Marks(), options, deadline, print).find_lead()
    assert lent["gecode"] > 0
    assert lent["cp-sat"] > 3 * lent["gecode"] if races else not lent["cp-sat"]


def test_the_compilations_of_a_run_share_the_converted_data(write, monkeypatch):
    model = write("""include "disjunctive.mzn"; int: a; int: b; array[1..2] of var a..b: x;
        constraint disjunctive(x, [2, 3]); solve minimize sum(x);""")
    source, converted = Source(model, (write('{"a": 4}', "a.json"),), {"b": 9}), []
    convert = staging.json_text
    monkeypatch.setattr(staging, "json_text", lambda *a: converted.append(a[0]) or convert(*a))
    with Workspace() as workspace:
        team = Team(workspace, source, [find_solver("gecode")], Marks(), Options(), NEVER, print)
        programs = team.find_lead().as_compiled, team.whole_program(NEVER)
    assert programs[0] is not programs[1]
    assert converted == [{"a": 4}, {"b": 9}]


def test_a_long_compilation_that_writes_little_is_a_small_model():
    little, much = (Program(FlatModel(), seconds=10, characters=n) for n in (10**5, 10**8))
    assert little.size_seconds < 1
    assert much.size_seconds == 10
