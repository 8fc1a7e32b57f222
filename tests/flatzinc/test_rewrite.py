import numpy as np
import pytest

from cpoaco.flatzinc.query import Query
from cpoaco.flatzinc.rewrite import tidy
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
