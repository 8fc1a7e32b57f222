"""Each global that the repair maps has the same solutions as its standard decomposition."""

import re

import pytest

from cpoaco.clock import NEVER
from cpoaco.compiling.library import gecode_library, is_outdated
from cpoaco.files import MZN
from cpoaco.solvers.catalogue import find_solver
from cpoaco.solvers.flatzinc.query import Query
from support import all_solutions, searching

X, Y = "array[1..3] of var -1..2: x;", "array[1..3] of var 0..2: y;"
B, C = "array[1..3] of var bool: b;", "array[1..2] of var bool: c;"
N = "var 0..3: n;"
# The file, the declarations, the constraint, and the Gecode constraint that it must become.
CASES = [
    ("all_different_int", X, "all_different(x)", "all_different_int"),
    ("all_equal_int", X, "all_equal(x)", "all_equal_int"),
    ("among", X + N, "among(n, x, {-1, 2})", "among"),
    ("bin_packing", X, "bin_packing(4, x, [3, 2, 0])", "bin_packing_load"),
    (
        "bin_packing_capa",
        X,
        "bin_packing_capa(array1d(-1..1, [2, 5, 0]), x, [3, 2, 1])",
        "bin_packing_load",
    ),
    ("bin_packing_load", X + Y, "bin_packing_load(y, x, [1, 2, 1])", "bin_packing_load"),
    ("circuit", "array[-1..2] of var -2..3: x;", "circuit(x)", "circuit"),
    ("circuit", "array[2..5] of var 0..6: x;", "circuit(x)", "circuit"),
    ("count_eq", X + N + "var 0..2: v;", "count_eq(x, v, n)", "count"),
    ("cumulative", X + N, "cumulative(x, [2, 1, 2], [1, 2, 1], n)", "cumulatives"),
    ("cumulative", X + Y + N, "cumulative(x, y, [2, 2, 1], n)", None),
    ("cumulative", X + Y, "cumulative(x, [2, 1, 2], y, 1)", None),
    ("cumulative", X + Y, "cumulative(x, [v + 1 | v in y], [2, 1, 1], 2)", "cumulatives"),
    ("cumulative", X + Y, "cumulative(x, [2, 0, 2], [v + 1 | v in y], 3)", "cumulatives"),
    ("cumulative", X + Y, "cumulative(x, y, [2, 2, 1], 3)", None),
    ("decreasing_bool", B, "decreasing(b)", "decreasing_bool"),
    ("decreasing_int", X, "decreasing(x)", "decreasing_int"),
    ("diffn", X + Y, "diffn(x, y, [1, 2, 2], [2, 1, 2])", "nooverlap"),
    ("diffn", X + Y + N, "diffn(x, y, [1, n + 1, 2], [2, 1, 2])", "nooverlap"),
    ("diffn", X + Y + N, "diffn(x, y, [1, n, 2], [2, 0, 2])", None),
    ("disjunctive", X + Y, "disjunctive(x, y)", None),
    ("disjunctive", X, "disjunctive(x, [2, 0, 2])", "cumulatives"),
    ("disjunctive_strict", X, "disjunctive_strict(x, [2, 1, 1])", "gecode_schedule_unary"),
    ("disjunctive_strict", X + Y, "disjunctive_strict(x, y)", None),
    ("global_cardinality", X + Y, "global_cardinality(x, [2, -1, 7], y)", "global_cardinality"),
    ("global_cardinality", X + Y, "global_cardinality(x, [1, 1, 0], y)", None),
    (
        "global_cardinality",
        X + Y,
        "global_cardinality_closed(x, [2, -1, 0], y)",
        "global_cardinality",
    ),
    (
        "global_cardinality_low_up",
        X,
        "global_cardinality(x, [0, 2], [1, -1], [2, 9])",
        "global_cardinality",
    ),
    ("increasing_bool", B, "increasing(b)", "increasing_bool"),
    ("increasing_int", X, "increasing(x)", "increasing_int"),
    (
        "inverse",
        "array[0..2] of var 0..6: f; array[3..5] of var -1..4: g;",
        "inverse(f, g)",
        "inverse_offsets",
    ),
    (
        "inverse",
        "array[-2..0] of var 0..4: f; array[1..3] of var -3..1: g;",
        "inverse(f, g)",
        "inverse_offsets",
    ),
    ("lex_less_bool", B + C, "lex_less(c, b)", "array_bool_lt"),
    ("lex_less_int", X + Y, "lex_less(x, y[1..2])", "array_int_lt"),
    ("lex_lesseq_bool", B + C, "lex_lesseq(b, c)", "array_bool_lq"),
    ("lex_lesseq_int", X + Y, "lex_lesseq(x, y)", "array_int_lq"),
    ("member_bool", B + C, "member(b, c[1])", "member_bool"),
    ("member_int", X + N, "member(x, n)", "member_int"),
    ("nvalue", X + N, "nvalue(n, x)", "nvalue"),
    ("regular", X, "regular(x, 2, 2, [|2, 1|0, 1|], 1, {1})", "regular"),
    ("sort", X + Y, "sort(x, y)", "sort"),
    ("table_bool", B, "table(b, [|true, false, true|false, false, true|])", "table_bool"),
    ("table_int", X, "table(x, [|1, 2, 0|-1, 0, 0|5, 1, 1|])", "table_int"),
    ("table_int_reif", X + C, "c[1] <-> table(x, [|1, 2, 0|-1, 0, 0|])", "table_int_reif"),
    ("value_precede_int", X, "value_precede(2, 0, x)", "precede"),
]


def test_every_file_of_the_repair_has_a_case():
    assert {path.stem for path in (MZN / "gecode-6.2").iterdir()} == {f"fzn_{c[0]}" for c in CASES}


@pytest.mark.parametrize(("file", "variables", "constraint", "native"), CASES)
def test_a_global_equals_its_decomposition(file, variables, constraint, native, write):
    outdated = is_outdated(gecode_library(find_solver("gecode").config))
    if not (outdated or file in ("cumulative", "inverse")):
        pytest.skip("this Gecode's library needs no repair")
    model = write(f'include "globals.mzn"; {variables} constraint {constraint}; solve satisfy;')
    with searching(model) as search:
        mapped = str(Query(search.model))
        standard = str(Query(search.lead.compiler.standard().compile(NEVER).model))
    assert "gecode_" not in standard
    assert native is None or f"constraint gecode_{native}(" in mapped
    assert all_solutions(mapped) == all_solutions(standard) != set()


def test_no_predicate_that_reaches_flatzinc_takes_an_array_of_several_dimensions():
    """MiniZinc 2.6 lets that pass, and 2.9 then refuses every model."""
    texts = "".join(
        path.read_text() for path in MZN.rglob("*.mzn") if "node_modules" not in path.parts
    )
    declared = re.findall(r"(?m)^predicate \w+\(([^=;]*)\);", texts)
    assert len(declared) > 40
    assert [each for each in declared if re.search(r"array\s*\[[^\]]*[,$]", each)] == []
