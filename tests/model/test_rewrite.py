import numpy as np
import pytest

from cpoaco.model.rewrite import tidy
from cpoaco.solvers.flatzinc.query import Query
from support import all_solutions, searching


def random_model(seed):
    rng, lines = np.random.default_rng(seed), []
    for i, j in zip(*np.nonzero(np.triu(rng.random((7, 7)) < 0.8, 1)), strict=True):
        forms = ["x[{}] + x[{}] <= 1", "not b[{}] \\/ not b[{}]", "x[{}] + 2 * x[{}] <= 2"]
        lines += [f"constraint {form.format(i, j)};" for form in forms if rng.random() < 0.9]
    table = rng.integers(0, 30, 81).tolist()
    return f"""array[0..6] of var 0..1: x; array[0..6] of var bool: b; var 1..9: p; var 1..9: q;
        constraint array2d(1..9, 1..9, {table})[p, q] < 3 + x[0];
        {" ".join(lines)} solve satisfy;"""


@pytest.mark.parametrize("seed", range(6))
def test_rewrites_keep_the_set_of_solutions(seed, write):
    with searching(write(random_model(seed))) as search:
        before, after = str(Query(search.model)), str(Query(tidy(search.model)))
    assert "bool_clause_reif" in after
    assert after.count("domain") < before.count("domain")
    assert all_solutions(after) == all_solutions(before) != set()


def lookup_model(seed, symmetric):
    rng = np.random.default_rng(seed)
    table = rng.integers(0, 9, (4, 4))
    table = table + table.T
    table[1, 2] += not symmetric
    # A named index is an output, and a named result has a domain of its own.
    return f"""array[1..4, 1..4] of int: d = array2d(1..4, 1..4, {table.ravel().tolist()});
        var 1..4: p; var {{1, 2, 3}}: q; var 2..4: r; var 1..16: k = 4 * r + p - 4;
        var {rng.integers(0, 5)}..{rng.integers(10, 17)}: back = d[q, p];
        constraint d[p, q] + 2 * back + d[p, r] + array1d(d)[k] + d[q, r] - d[r, q] >= 28;
        constraint d[p, r] != 9; solve satisfy;"""


def lookups_and_solutions(path):
    with searching(path) as search:
        texts = [str(Query(model)) for model in (search.model, tidy(search.model))]
    return [(text.count("constraint array_int_element"), all_solutions(text)) for text in texts]


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_only_lookups_that_agree_are_merged(seed, symmetric, write):
    (before, old), (after, new) = lookups_and_solutions(write(lookup_model(seed, symmetric)))
    assert (before, after) == (6, 3 if symmetric else 6)
    assert new == old != set()


def test_a_merged_lookup_leaves_an_index_that_others_read(write):
    model = """array[1..3, 1..3] of int: d = [|0, 1, 2|1, 0, 5|2, 5, 0|];
        array[1..3, 1..3] of int: e = [|1, 2, 3|4, 5, 6|7, 8, 9|];
        var 1..3: p; var 1..3: q;
        constraint d[p, q] + d[q, p] + e[q, p] >= 9; constraint e[p, q] != 6; solve satisfy;"""
    (before, old), (after, new) = lookups_and_solutions(write(model))
    assert (before, after, len(new)) == (4, 3, 3)
    assert new == old
