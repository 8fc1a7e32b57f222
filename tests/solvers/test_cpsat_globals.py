"""Each global that CP-SAT keeps has the solutions that enumeration of its definition gives."""

import itertools
from types import SimpleNamespace

import pytest

from cpoaco.clock import NEVER, OutOfTime
from cpoaco.files import MZN
from cpoaco.model.definitions import verdict_on
from cpoaco.model.reader import term_of
from cpoaco.model.reading import GLOBALS, read
from cpoaco.solvers.cpsat.jobs import Asking, Job
from cpoaco.solvers.cpsat.translation import is_too_costly, translate
from cpoaco.solvers.request import Request
from support import enumerate_on_cp_sat, searching

# x and y are arrays of three variables, and p of three 0/1 variables.
DOMAINS = {"x": [-1, 0, 2, 3], "y": [0, 1, 2], "p": [0, 1]}
OPTIONAL = "[if p[i] = 1 then x[i] else <> endif | i in 1..3]"
PAIRS = list(itertools.combinations(range(3), 2))


def cycle_through(successors, first, loops):
    nodes = {first + at: to for at, to in enumerate(successors)}
    inside = [node for node, to in nodes.items() if node != to or not loops]
    if sorted(nodes.values()) != list(nodes) or any(nodes[node] == node for node in inside):
        return False
    visited = inside[:1]
    while visited and nodes[visited[-1]] != visited[0]:
        visited.append(nodes[visited[-1]])
    return len(visited) == len(inside)


def fits(starts, lengths, usage, limit, present=(1, 1, 1)):
    tasks = list(zip(starts, lengths, usage, present, strict=True))
    return all(sum(r * p for s, d, r, p in tasks if s <= t < s + d) <= limit for t in range(-2, 7))


def apart(starts, lengths, i, j):
    return starts[i] + lengths[i] <= starts[j] or starts[j] + lengths[j] <= starts[i]


def in_turn(starts, lengths, present):
    return all(apart(starts, lengths, i, j) for i, j in PAIRS if present[i] and present[j])


def packed(x, y, dx, dy, present=(1, 1, 1)):
    pairs = [(i, j) for i, j in PAIRS if present[i] and present[j]]
    return all(apart(x, dx, i, j) or apart(y, dy, i, j) for i, j in pairs)


def accepted(word):
    state = 1
    for letter in word:
        state = state and letter in (1, 2) and [[2, 1], [0, 1]][state - 1][letter - 1]
    return state == 1


def precedes(earlier, later, values):
    return later not in values or earlier in values[: values.index(later)]


def times(a, b):
    return [i * j for i, j in zip(a, b, strict=True)]


# The library's file, the constraint, and what it means.
CASES = [
    ("all_different_int", "all_different(x ++ [2])", lambda x: len({*x, 2}) == 4),
    ("alldifferent_except", "alldifferent_except(x ++ [y[1]], {0, 3})", lambda x, y: all([*x, y[0]].count(v) < 2 for v in (-1, 1, 2))),
    ("bin_packing", "bin_packing(4, x, [3, 2, 1])", lambda x: x[0] != x[1]),
    ("bin_packing_capa", "bin_packing_capa(array1d(-1..1, [2, 5, 0]), x, [3, 2, 1])", lambda x: x in [(0, 0, -1), (0, -1, 0)]),
    ("bin_packing_load", "bin_packing_load(array1d(0..2, y), x, [1, 2, 1])", lambda x, y: sum(y) == 4 and all(y[b] == sum(times([1, 2, 1], [v == b for v in x])) for b in range(3))),
    ("count_eq", "count_eq(x, y[1], y[2])", lambda x, y: x.count(y[0]) == y[1]),
    ("global_cardinality", "global_cardinality(x, [2, -1, 7], y)", lambda x, y: y == (x.count(2), x.count(-1), 0)),
    ("global_cardinality_low_up", "global_cardinality(x, [0, 2], [1, -1], [2, 1])", lambda x: x.count(0) in (1, 2) and x.count(2) < 2),
    ("circuit", "circuit(array1d(-1..2, x ++ [y[1]]))", lambda x, y: cycle_through([*x, y[0]], -1, 0)),
    ("circuit", "circuit(array1d(0..3, [3] ++ y))", lambda y: cycle_through([3, *y], 0, 0)),
    ("circuit", "circuit([y[1]])", lambda y: False),
    ("subcircuit", "subcircuit(array1d(0..2, y))", lambda y: cycle_through(y, 0, 1)),
    ("subcircuit", "subcircuit(array1d(-1..2, [x[1], x[2], 1, x[3]]))", lambda x: cycle_through([*x[:2], 1, x[2]], -1, 1)),
    ("table_int", "table([x[1], 2, x[3]], [|-1, 2, 0|3, 2, 3|1, 2, 0|0, 1, 0|])", lambda x: (x[0], x[2]) in [(-1, 0), (3, 3)]),
    ("table_int", "table(x, array2d(1..0, 1..3, []))", lambda x: False),
    ("table_bool", "table([v = 1 | v in p], [|true, false, true|false, false, true|])", lambda p: p[1:] == (0, 1)),
    ("regular", "regular(y ++ [2], 2, 2, [|2, 1|0, 1|], 1, {1})", lambda y: accepted([*y, 2])),
    ("regular", "regular(y, 1, 2, [|0, 0|], 1, {1})", lambda y: False),
    ("inverse", "inverse(array1d(-1..1, y), array1d(0..2, [x[1], 1, x[3]]))", lambda x, y: all((x[0], 1, x[2])[y[i]] == i - 1 for i in range(3))),
    ("cumulative", "cumulative(x, y, [2, 1, 1], 2)", lambda x, y: fits(x, y, [2, 1, 1], 2)),
    ("cumulative", "cumulative(x, [2, 0, 3], y, 1 + p[1])", lambda x, y, p: fits(x, [2, 0, 3], y, 1 + p[0])),
    ("cumulative", "cumulative([x[1], 0, x[3]], y, [1, 3, 1], 2)", lambda x, y: fits([x[0], 0, x[2]], y, [1, 3, 1], 2)),
    ("cumulative_opt", f"cumulative({OPTIONAL}, y, [2, 1, 3], 3)", lambda x, y, p: fits(x, y, [2, 1, 3], 3, p)),
    ("disjunctive", "disjunctive(x, y)", lambda x, y: in_turn(x, y, y)),
    ("disjunctive_strict", "disjunctive_strict(x, [y[1], 0, 4])", lambda x, y: in_turn(x, [y[0], 0, 4], [1] * 3)),
    ("disjunctive_opt", f"disjunctive({OPTIONAL}, y)", lambda x, y, p: in_turn(x, y, times(p, y))),
    ("disjunctive_strict_opt", f"disjunctive_strict({OPTIONAL}, y)", lambda x, y, p: in_turn(x, y, p)),
    ("diffn", "diffn(x, y, [3, 2, 4], [2, 1, 2])", lambda x, y: packed(x, y, [3, 2, 4], [2, 1, 2])),
    ("diffn", "diffn(x, y, [3, p[1], 4], [2, p[2], p[3]])", lambda x, y, p: packed(x, y, [3, p[0], 4], [2, *p[1:]])),
    ("diffn", "diffn(y, [0, 0, 1], x, [2, 2, 2])", lambda x, y: packed(y, [0, 0, 1], x, [2] * 3)),
    ("diffn_nonstrict", "diffn_nonstrict(x, y, [3, p[1], 4], [2, 2, p[3]])", lambda x, y, p: packed(x, y, [3, p[0], 4], [2, 2, p[2]], [1, p[0], p[2]])),
    ("lex_less_int", "lex_less(x, y)", lambda x, y: x < y),
    ("lex_less_int", "lex_less([x[1], y[1]], y)", lambda x, y: (x[0], y[0]) < y),
    ("lex_lesseq_int", "lex_lesseq(x, [y[1], 2])", lambda x, y: x <= (y[0], 2)),
    ("lex_less_bool", "lex_less([v = 1 | v in p], [v = 1 | v in y])", lambda y, p: p < tuple(v == 1 for v in y)),
    ("lex_lesseq_bool", "lex_lesseq([v = 1 | v in p], [v = 1 | v in y])", lambda y, p: p <= tuple(v == 1 for v in y)),
    ("nvalue", "nvalue(y[1], x ++ [2])", lambda x, y: y[0] == len({*x, 2})),
    ("nvalue", "nvalue(y[1], [9000 * x[1], 9000 * x[2], 18000])", lambda x, y: y[0] == len({*x[:2], 2})),
    ("value_precede_int", "value_precede(3, 0, x ++ [y[1]])", lambda x, y: precedes(3, 0, [*x, y[0]])),
]  # fmt: skip
# MiniZinc's own decompositions of these come to one maximum, and to linear equations.
DECOMPOSED = [
    ("y[1] = arg_max(x)", lambda x, y: y[0] == 1 + x.index(max(x))),
    ("network_flow([|1, 2|2, 3|1, 3|], [2, 1, -3], y)", lambda y: y[0] == y[1] - 1 == 2 - y[2]),
]
# What Gecode's compilation calls its own, and CP-SAT takes as it is.
SHARED = [
    ("all_different(x)", lambda x: len(set(x)) == 3),
    ("circuit(array1d(0..2, y))", lambda y: cycle_through(y, 0, 0)),
    ("table(x, [|-1, 2, 0|3, 2, 3|])", lambda x: x in [(-1, 2, 0), (3, 2, 3)]),
    ("regular(y, 2, 2, [|2, 1|0, 1|], 1, {1})", accepted),
    ("lex_less(x, y)", lambda x, y: x < y),
    ("lex_lesseq([v = 1 | v in p], [v = 1 | v in y])", lambda y, p: p <= tuple(v == 1 for v in y)),
    ("value_precede(3, 0, x)", lambda x: precedes(3, 0, x)),
    ("nvalue(y[1], x)", lambda x, y: y[0] == len(set(x))),
    ("among(y[1], x, {-1, 3})", lambda x, y: y[0] == x.count(-1) + x.count(3)),
    ("member(x, y[1])", lambda x, y: y[0] in x),
    ("all_equal(x ++ [y[1]])", lambda x, y: len({*x, y[0]}) == 1),
    ("increasing(x)", lambda x: x[0] <= x[1] <= x[2]),
    ("decreasing(x)", lambda x: x[0] >= x[1] >= x[2]),
]


def solutions_and_expected(constraint, holds, solver, write):
    names = [
        name for name in DOMAINS if f"{name}[" in constraint or name in holds.__code__.co_varnames
    ]
    names = names or ["y"]
    declared = "".join(f"array[1..3] of var {set(DOMAINS[name])}: {name};" for name in names)
    model = write(f'include "globals.mzn"; {declared} constraint {constraint}; solve satisfy;')
    with searching(model, solver=solver) as search:
        known = [name for name in names if name in search.model.outputs]
        terms = [term for name in known for term in search.model.elements(name)]
    points = [*itertools.product(*(itertools.product(DOMAINS[name], repeat=3) for name in names))]
    expected = {sum(point, ()) for point in points if holds(*point)}
    typed = read(search.model)
    numbers = [term_of(typed, search.model, term) for term in terms]
    for values in (sum(point, ()) for point in points[:: 1 + len(points) // 500] if terms):
        given = dict(zip(numbers, values, strict=True))
        assert verdict_on(typed, given)[0] in (None, values in expected)
    return enumerate_on_cp_sat(search.model, terms), expected, search.model.text[1]


def test_every_file_of_the_library_has_a_case():
    files = {path.stem for path in (MZN / "cp-sat").glob("fzn_*")}
    # `tests/local/test_readings.py` has those on sets, which are decompositions.
    on_sets = {"fzn_all_disjoint", "fzn_partition_set"}
    assert files - on_sets == {f"fzn_{case[0]}" for case in CASES}


@pytest.mark.parametrize(("file", "constraint", "holds"), CASES)
def test_a_global_has_the_solutions_of_its_definition(file, constraint, holds, write):
    found, expected, flatzinc = solutions_and_expected(constraint, holds, "cp-sat", write)
    assert found == expected
    decomposed = not expected or "1..0" in constraint or "[0, 0, 1]" in constraint
    assert decomposed or any(f"constraint {name}(" in flatzinc for name in GLOBALS)


@pytest.mark.parametrize(("constraint", "holds"), SHARED)
def test_it_takes_gecodes_compilation_of_a_global(constraint, holds, write):
    found, expected, _ = solutions_and_expected(constraint, holds, "gecode", write)
    assert found == expected != set()


@pytest.mark.parametrize("constraint", [case[0] for case in SHARED])
def test_a_solution_that_gecode_completes_passes_our_evaluation(constraint, write):
    declared = "".join(f"array[1..3] of var {set(own)}: {name};" for name, own in DOMAINS.items())
    model = write(f'include "globals.mzn"; {declared} constraint {constraint}; solve satisfy;')
    with searching(model) as search:
        assert search.lead.confirm(search.model, "", search.clock.deadline, 100).solutions


@pytest.mark.parametrize(("constraint", "holds"), DECOMPOSED)
def test_a_decomposed_global_has_the_solutions_of_its_definition(constraint, holds, write):
    found, expected, _ = solutions_and_expected(constraint, holds, "cp-sat", write)
    assert found == expected != set()


def test_a_vast_circuit_is_left_to_the_others_and_its_translation_can_be_ended(write, tmp_path):
    source = 'include "circuit.mzn"; array[1..800] of var 1..800: s;'
    source += "constraint circuit(s); solve satisfy;"
    with searching(write(source)) as search:
        assert is_too_costly(search.model, NEVER) == "circuits of 640000 arcs"
        looks = itertools.count()
        late = NEVER.or_when(SimpleNamespace(is_set=lambda: next(looks) > 50))
        with pytest.raises(OutOfTime):
            translate(search.model, tmp_path / "model.txt", late)
    assert not (tmp_path / "model.txt").exists()


@pytest.mark.parametrize(("size", "light"), [(10, False), (200, True)])
def test_a_few_globals_that_expand_to_much_get_a_light_presolve(size, light, write, tmp_path):
    source = f'include "inverse.mzn"; array[1..{size}] of var 1..{size}: x;'
    source += f"array[1..{size}] of var 1..{size}: y; constraint inverse(x, y); solve satisfy;"
    with searching(write(source)) as search:
        job = Job(search.model, translate(search.model, tmp_path / "model.txt", NEVER))
        Asking(job, search.decisions, []).ask(Request(free="portfolio"), 1, False)
    assert ("cp_model_probing_level:0" in job.parameters) == light
