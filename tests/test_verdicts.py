"""Inputs on which MiniZinc or a solver, left alone, gives a false verdict or none."""

import itertools
import os
import random
from fractions import Fraction
from types import SimpleNamespace

import pytest

import cpoaco
from cpoaco.compiling.installation import driver
from cpoaco.search.stopping import Stopper, Stopping
from cpoaco.solvers.catalogue import find_solver, find_solvers
from support import CASES, cli, faulty_solver

OPTIMA = {
    "table-hidden": 3,
    "table-repeat": 2,
    "set-order": 5,
    "empty-subcircuit": 5,
    "empty-global": 6,
    "mod-repeat": None,
    "power": -12,
    "absent-lookup": 3,
    "search-on-constant": 9,
    "unbounded-proof": 899999975,
    "middle": 460000,
    "chuffed-range": 700000003,
    "chuffed-random": 60,
    "chuffed-zero-length": 3,
    "unbounded-table": None,
    "default-objective": 0,
    "empty-domain": 4,
    "enum-count": 14,
    "chain-compression": 10,
}
ON_NOTHING = [
    *("bin_packing(3, x, k)", "bin_packing_capa([3], x, k)", "bin_packing_load([y - y], x, k)"),
    *("circuit(x)", "subcircuit(x)", "inverse(x, x)", "symmetric_all_different(x)"),
    *("disjunctive(x, k)", "disjunctive(o, k)", "disjunctive_strict(x, k)", "nvalue(0, x)"),
    *("cumulative(x, k, k, y)", "diffn(x, x, k, k)", "knapsack(k, k, x, 0, 0)", "all_different(x)"),
    *("value_precede(1, 2, x)", "value_precede_chain([1, 2], x)", "seq_precede_chain(x)"),
    *("sliding_sum(0, 2, 2, x)", "global_cardinality(x, [1], [0])", "lex_lesseq(x, x)"),
    *("regular(x, 1, 1, [|1|], 1, {1})", "(y = 1 \\/ disjunctive(x, k))", "not member(x, y)"),
]
ON_NOTHING_MODEL = (
    'include "globals.mzn"; array[1..0] of var 1..3: x; array[1..0] of var opt 1..3: o;'
    "array[1..0] of int: k = []; var 1..5: y; solve maximize y;"
    + "".join(f"constraint {call};" for call in ON_NOTHING)
)


def verdict(model, solver, **options):
    result = cpoaco.solve(model, solver=solver, time_limit=200, **options)
    return result.status, result.objective


@pytest.mark.parametrize("case", OPTIMA)
def test_a_known_trap_gets_the_right_verdict(case, any_solver):
    if any_solver == "chuffed" and not case.startswith("chuffed"):
        any_solver = "auto"
    if case == "chuffed-range" and find_solvers(any_solver)[0].features.largest_integer < 10**9:
        with pytest.raises(cpoaco.InputError, match="total has to be of size"):
            verdict(CASES / "verdicts" / f"{case}.mzn", any_solver, method="native")
        return
    # Alone, Gecode goes through the values of these one by one.
    slow = any_solver == "gecode" and case in ("unbounded-proof", "middle")
    method = "aco-lns" if slow or any_solver == "auto" else "native"
    expected = "unsatisfiable" if OPTIMA[case] is None else "optimal", OPTIMA[case]
    assert verdict(CASES / "verdicts" / f"{case}.mzn", any_solver, method=method) == expected


@pytest.mark.parametrize("solver", ["gecode", "cp-sat"])
def test_globals_hold_on_empty_arrays(solver, write):
    assert verdict(write(ON_NOTHING_MODEL), solver, method="native") == ("optimal", 5)


@pytest.mark.parametrize("test", ["not occurs(a[k + s])", "a[k + s] = <>", "a[k + s] != <>"])
def test_a_test_for_absence_leaves_an_index_out_of_range_to_its_context(test, write):
    model = write(f"""var 1..3: k; array[1..3] of var opt 2..2: a; solve maximize k;
        constraint exists(s in {{-1, 1}})(k + s in 1..3 /\\ {test});
        output [if absent(fix(a)[1]) then "none" else "some" endif];""")
    assert verdict(model, "auto") == ("optimal", 3)


def test_a_large_factor_narrows_the_range_of_a_variable_without_bounds():
    assert verdict(CASES / "verdicts/unbounded-coefficient.mzn", "auto") == ("optimal", 3750)


def test_a_refusal_names_the_variable_and_the_range(write):
    model = write("var int: big; var 2000..3000: k; constraint big >= 2000000 * k; solve satisfy;")
    with pytest.raises(cpoaco.InputError, match=r"2147483646.*big has to be of size 4000000000"):
        cpoaco.solve(model, solver="gecode")
    assert cpoaco.solve(model).solution["big"] >= 4 * 10**9


def test_a_proof_inside_an_assumed_range_is_none(write):
    # Each solution has a = 50000 * 50001 or more.
    model = write("""var int: a; var int: b; var int: c; constraint a = 50000 * b /\\ a = 50001 * c;
        constraint a != 0; solve satisfy;""")
    result = cpoaco.solve(model, solver="gecode", method="native", time_limit=200)
    assert result.status == "unknown"
    assert "has no bounds" in " ".join(result.stats["notes"])


def test_variables_that_are_only_compared_need_no_bounds(write):
    model = write("""var int: a; var int: b; var 1..3: k; solve minimize k;
        constraint a + 5 <= b + k \\/ k = 3; constraint b + 3 <= a + 6;""")
    assert verdict(model, "cp-sat") == ("optimal", 2)


def test_a_replaced_search_annotation_gets_a_note(chuffed):
    result = cpoaco.solve(CASES / "verdicts/chuffed-random.mzn", solver=chuffed, method="native")
    assert "cannot follow indomain_random" in " ".join(result.stats["notes"])


@pytest.mark.parametrize("hidden", [False, True])
def test_the_run_goes_on_without_a_solver_whose_solution_fails(
    hidden, tmp_path, write, monkeypatch
):
    # It overlooks the constraint, and does so again if it is asked to confirm its solution.
    fault = "print(subprocess.run([*command[:-1], '-'], text=True, capture_output=True, input=re.sub('constraint int_lin_le.*', '', flatzinc)).stdout)"  # noqa: E501
    team = [find_solver(faulty_solver(tmp_path, fault, "range(10**6)")), find_solver("cp-sat")]
    monkeypatch.setattr("cpoaco.run.find_solvers", lambda _: team)
    rule = "let { var 0..1: a; var 0..1: b } in a != b /\\ x + 2 * y + a + b <= 12"
    model = write(f"""var 0..9: x; var 0..9: y; solve maximize x + y;
        constraint {rule if hidden else "x + 2 * y <= 11"};""")
    result = cpoaco.solve(model, time_limit=200, parameters={"local_search": False})
    assert (result.status, result.objective) == ("optimal", 10)
    assert "no proof of Faulty" in " ".join(result.stats["notes"])


def test_a_target_no_longer_counts_as_reached_once_that_solution_is_dropped():
    trace = [SimpleNamespace(seconds=0, cost=cost) for cost in (9, 5)]
    stopper = Stopper(Stopping(target=5), None)
    stopper.watch(SimpleNamespace(bounds=SimpleNamespace(improvements=trace)), 1)
    assert stopper.is_set()
    trace.pop()
    assert not stopper.is_set()


@pytest.mark.parametrize(
    "constraint",
    [
        "table([a, b], [|1, 2|2, 1|])",
        "circuit([a, b])",
        "inverse([a, b], [b, a])",
        "regular([a, b], 1, 2, [|1, 1|], 1, {1})",
    ],
)
def test_a_global_bounds_its_variables(constraint, write):
    model = write(f"""include "globals.mzn"; var 3..9: k; var bool: on; constraint on \\/ k > 9;
        constraint let {{var int: a; var int: b}} in {constraint} /\\ (on -> a * k = b * 10);
        constraint k != 5; solve satisfy;""")
    assert verdict(model, "auto") == ("unsatisfiable", None)


def enumerated(model, **options):
    seen = []
    result = cpoaco.solve(
        model, _solutions=99, on_solution=lambda found: seen.append(found.output), **options
    )
    assert len(set(seen)) == len(seen)
    return len(seen), result.stats["all_solutions"]


@pytest.mark.parametrize(
    ("case", "count"),
    [("all-float", 3), ("all-let", 6), ("all-absent", 4), ("float-false-unsat", 1)],
)
def test_all_solutions_are_all(case, count):
    assert enumerated(CASES / "verdicts" / f"{case}.mzn") == (count, True)


def test_a_solver_that_cannot_enumerate_does_not_claim_to_have():
    notes, model = [], CASES / "verdicts/all-float.mzn"
    assert enumerated(model, solver="highs", on_note=notes.append) == (1, False)
    assert "there may be further solutions" in " ".join(notes)


def test_rounding_refutes_no_solution():
    result = cpoaco.solve(CASES / "verdicts/float-false-unsat.mzn")
    assert result.solution["left"] == pytest.approx([2500, 2175, 1840.25, 1495.4575], rel=1e-12)


@pytest.mark.parametrize("seed", range(2))
def test_a_float_limit_that_is_met_exactly_holds(seed, write):
    rng = random.Random(seed)
    weights = [Fraction(rng.randrange(1, 999), 100) for _ in range(7)]
    limit = sum(rng.sample(weights, 5))
    model = f"""array[1..7] of var 0..1: x; array[1..7] of float: w = {[*map(float, weights)]};
        var float: load = sum(i in 1..7)(w[i] * x[i]);"""
    loads = [
        sum(itertools.compress(weights, taken)) for taken in itertools.product((0, 1), repeat=7)
    ]
    equal = write(f"{model} constraint load * 1.07 = {float(limit * 107 / 100)}; solve satisfy;")
    assert enumerated(equal) == (loads.count(limit), True)
    for relation, best in (("<=", limit), ("<", max(load for load in loads if load < limit))):
        # Exactly, a sum of floats may also fall just short of its limit.
        gap = 1e-9 if relation == "<" else 0
        bounded = write(
            f"{model} constraint load {relation} {float(limit) - gap}; solve maximize load;"
        )
        assert verdict(bounded, "gecode") == ("optimal", pytest.approx(float(best)))


def test_room_for_rounding_lets_no_strict_comparison_pass(write):
    model = write("""var 0.0..1.5: a; var 1.5..3.0: b; var 0..1: k;
        constraint a * a > b * b \\/ k = 0; constraint a = b \\/ k = 0; solve maximize k;""")
    assert verdict(model, "gecode") == ("optimal", 0)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("#!/bin/sh\necho 'libgecode.so: cannot open' >&2; exit 127", "libgecode.so: cannot open"),
        ("no program", "Exec format error"),
        ("#!/bin/sh\necho 'MiniZinc to FlatZinc converter, version 2.3.1'", "version 2.3.1"),
    ],
)
def test_a_minizinc_that_cannot_start_is_named(script, message, write):
    (path := write(script, "bin/minizinc")).chmod(0o755)
    done = cli("doctor", env=os.environ | {"PATH": str(path.parent)})
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert str(path) in done.stderr
    assert message in done.stderr


@pytest.mark.parametrize(
    ("items", "optimum"),
    [
        ("var opt 1..0: a; array[1..2] of var opt 1..0: b;", 4),
        ("array[int] of var 1.0..0.0: a = [0.5 * y | i in 1..0];", 4),
        ("array[int] of var 1..0: a = [y];", None),
        ("array[1..2] of var 1..0: a;", None),
        ("var opt 1..0: a; constraint occurs(a) \\/ y < 3;", 2),
        (
            'include "globals.mzn"; enum C = {R, B}; array[1..2, 1..2] of var C: a;'
            "constraint among(a, {R}) = y /\\ count(a, B) >= 1 /\\ at_most(2, a, R);",
            2,
        ),
    ],
)
def test_a_fault_of_an_old_minizinc_changes_no_verdict(items, optimum, write):
    model = write(f"var 1..4: y; {items} solve maximize y;")
    assert verdict(model, "auto") == ("optimal" if optimum else "unsatisfiable", optimum)


@pytest.mark.parametrize(
    "item", ["constraint y = 1 \\/ b != true;", "var bool: c = y = 1 \\/ 12 / (y - 1) <= 4.0;"]
)
def test_a_failure_of_minizinc_gets_its_line(item, write):
    if driver().parsed_version >= (2, 7):
        pytest.skip("only MiniZinc 2.6 is known to fail on these")
    model = write(f"var 1..4: y; var opt bool: b;\nconstraint y < 4;\n{item}\nconstraint y != 2;")
    with pytest.raises(cpoaco.CpoacoError, match=r"model.mzn, line 3: MiniZinc 2.6"):
        cpoaco.solve(model, solver="gecode")
