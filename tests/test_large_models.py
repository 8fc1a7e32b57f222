"""What a user is told about a model that is slow to compile or too large, and more cores."""

import pytest

import cpoaco
from cpoaco.cli.solve import parameters_of
from cpoaco.clock import NEVER
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.progress import Progress
from cpoaco.compiling.size import require_room
from cpoaco.compiling.source import Source
from cpoaco.processes.container import available_cores
from cpoaco.processes.workspace import Workspace
from cpoaco.solvers.catalogue import find_solver

ENDLESS = "sum(i in 1..30000 where sum(j in 1..30000)(i * j mod 7) = 3)(1)"


@pytest.mark.parametrize(
    "slow", [f"int: count = {ENDLESS};", f"constraint x[1] >\n  {ENDLESS};"], ids=["int", "rule"]
)
def test_a_note_names_the_line_that_was_never_compiled(slow, write):
    write(f"% An included file.\nint: one = 1;\n{slow}\nconstraint x[2] > one;", "rules.mzn")
    model = write('include "rules.mzn";\narray[1..3] of var 1..3: x;\nsolve satisfy;')
    notes = cpoaco.solve(model, time_limit=3).stats["notes"]
    assert "rules.mzn, line 3: MiniZinc spent" in notes[0]


def test_the_time_between_two_traces_is_that_of_the_first_ones_line(write):
    model = write("int: n = 3;\nvar 1..n: x; var 1..n: y;\n\nconstraint x < y;\nsolve satisfy;")
    progress = Progress(Source(model))
    progress.traced_texts()
    for number, now in ((0, 50.0), (2, 53.0), (3, 54.0), (0, 60.0), (1, 62.0)):
        progress.follow(f"the model's own trace cpoaco is at {number}\n", now)
    assert progress.slowest(63.0) == (f"{model}, line 2", 5.0)
    assert progress.slowest(70.0) == (f"{model}, line 4", 8.0)


def test_no_message_shows_the_traces(write):
    messages = []
    text = 'var 1..3: x;\nconstraint trace("mine", x > 1);\nsolve satisfy;'
    cpoaco.solve(write(text), time_limit=100, on_message=messages.append)
    with pytest.raises(cpoaco.InputError, match=r"2\.16") as refusal:
        cpoaco.solve(write("var 1..3: x;\nconstraint x > ;\nsolve satisfy;"), time_limit=100)
    assert messages == ["mine"]
    assert "trace" not in str(refusal.value).replace(str(write("").parent), "")


def test_variables_are_counted_without_being_made(write):
    model = write("""enum Shift = {early, late, night}; int: n;
        array[Shift] of var bool: few;
        array[Shift, 1..n, 1..n] of var bool: many;
        array[int] of var bool: same = array1d(many);
        constraint many[late, 1, 1] -> few[night]; solve satisfy;""")
    with Workspace() as workspace:
        source = Source(model, data={"n": 100_000})
        compiler = Compiler(workspace, find_solver("gecode").config, source)
        require_room(compiler, 2**50, NEVER)
        wanted = "line 3: .* 'many' has 30,000,000,000 variables, of 30,000,000,003"
        with pytest.raises(cpoaco.InputError, match=wanted):
            require_room(compiler, 2**34, NEVER)


def test_auto_takes_the_cores_that_the_process_may_use():
    assert parameters_of("aco-lns", "auto", []) == {"workers": str(available_cores())}
    assert parameters_of("native", "auto", []) == {}
