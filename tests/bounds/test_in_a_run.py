import cpoaco
from cpoaco.cli.printing import Progress
from cpoaco.clock import NEVER
from cpoaco.methods.aco_lns import AcoLnsParameters, share
from cpoaco.methods.aco_lns.bounding import Bounding
from cpoaco.search.weights import Role
from cpoaco.solvers.request import Request
from support import searching

# Two triangles far apart. A tour crosses twice, and has two sides of each.
TOUR = """
include "circuit.mzn";
array[1..6, 1..6] of int: distance =
  array2d(1..6, 1..6, [if (a <= 3) = (b <= 3) then 1 else 50 endif | a, b in 1..6]);
array[1..6] of var 1..6: next;
constraint circuit(next);
solve maximize 1000 - sum(c in 1..6)(distance[c, next[c]]);
"""


def bounding(search):
    subsolver = Bounding(share(search, AcoLnsParameters()))
    assert subsolver.role() is None
    search.ask(Request(goal="any"))
    assert subsolver.role() == Role.BOUND
    subsolver.run(NEVER)
    assert subsolver.role() is None
    return subsolver


def test_the_subsolver_gives_the_run_its_bound_and_leaves(write):
    with searching(write(TOUR)) as search:
        bounding(search)
        assert search.bounds.lower == -(1000 - 2 * 50 - 4)


def test_float_costs_get_a_bound_that_allows_for_their_rounding(write):
    text = TOUR.replace("of int", "of float").replace("1 else 50", "sqrt(2.0) else 50 / 3")
    with searching(write(text)) as search:
        bounding(search)
        least = -(1000 - 2 * 50 / 3 - 4 * 2**0.5)
        assert least - 1e-4 < search.bounds.lower <= least


def test_it_says_why_it_skips_an_objective_with_decided_floats(write):
    text = "var 1..9: x; var 0.0..9.0: y; constraint y >= 0.5 * x; solve maximize x - y;"
    with searching(write(text)) as search:
        assert bounding(search).unsuitable == (
            "the objective has floats that do not follow from integers"
        )


def test_the_progress_line_does_not_call_the_objectives_domain_a_bound(write, capsys):
    found = []
    cpoaco.solve(write(TOUR), method="native", solver="gecode", on_solution=found.append)
    Progress()(found[0])
    assert capsys.readouterr().err.endswith(f"objective {found[0].objective}, no bound yet\n")
    assert found[0].bound == 994
    Progress()(cpoaco.Improvement(1.0, 200, dict, 150))
    assert capsys.readouterr().err.endswith("objective 200, bound 150, gap 25.00%\n")


def test_a_model_without_an_objective_awaits_no_bound(write, capsys):
    cpoaco.solve(write("var 1..3: x; solve satisfy;"), method="native", on_solution=Progress())
    assert capsys.readouterr().err.endswith("a solution\n")
