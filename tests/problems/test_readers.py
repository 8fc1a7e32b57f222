import csv

import numpy as np
import pytest

from cpoaco import InputError, solve
from cpoaco.problems import READERS, generators
from cpoaco.problems.best_known import best_known
from support import INSTANCES, mutations

KNAPSACK = {
    "n": 3,
    "m": 2,
    "profit": [7, 8, 9],
    "weight": [[1, 2, 3], [4, 5, 6]],
    "capacity": [4, 10],
}
TITLED = (
    "A collection of 1 problems.\n9 9 // example\nproblem A.DAT\n++++\n"
    "2 3\n7 8 9\n4 10\n1 2 3\n4 5 6\n16\n"
)
SAMPLES = [
    ("mkp", "a.txt", "1\n3 2 0\n7 8\n9 1 2 3\n4 5 6\n4 10\n", KNAPSACK),
    ("mkp", "a.txt", "3 2 0\n7 8 9\n1 2 3\n4 5 6\n4 10\n", KNAPSACK),
    ("mkp", "a.txt", TITLED, KNAPSACK),
    (
        "qap",
        "a.dat",
        "2 17\n\n1 2\n3 4\n5 6 7\n8\n",
        {"n": 2, "flow": [[1, 2], [3, 4]], "distance": [[5, 6], [7, 8]]},
    ),
    (
        "mis",
        "a.mis",
        "c hi\np edge 3 2\ne 2 1 \ne 2 3\n",
        {"n": 3, "m": 2, "u": [1, 2], "v": [2, 3]},
    ),
    ("mis", "a.mis", "p col 2 1\ne 2 1\ne 1 2\n", {"n": 2, "m": 1, "u": [1], "v": [2]}),
    ("mis", "a.clq", "p edge 3 2\ne 2 1\ne 2 3\n", {"n": 3, "m": 1, "u": [1], "v": [3]}),
]
SAVED = [
    lambda text: text.encode(),
    lambda text: text.encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    lambda text: text.encode("utf-16-be"),
    lambda text: text.replace(" ", "\t").replace("\n", "\r\r").encode(),
]


@pytest.mark.parametrize(("problem", "name", "text", "expected"), SAMPLES)
def test_a_file_reads_the_same_however_it_is_saved(problem, name, text, expected, tmp_path):
    for save in SAVED:
        (tmp_path / name).write_bytes(save(text))
        (instance,) = READERS[problem](tmp_path / name)
        assert {key: np.array(value).tolist() for key, value in instance.data.items()} == expected


@pytest.mark.parametrize(("problem", "name", "text", "_"), SAMPLES[:5])
def test_a_truncated_or_overlong_file_is_refused_by_name(problem, name, text, _, write):
    lines, extra = text.splitlines(keepends=True), "e 1 3\n" if problem == "mis" else "5 6\n"
    for wrong in [*("".join(lines[:cut]) for cut in range(len(lines))), text + extra]:
        with pytest.raises(InputError, match=name):
            READERS[problem](write(wrong, name))


@pytest.mark.parametrize(
    ("problem", "text", "cause"),
    [
        ("mkp", "999999999999\n1 1 0 1 1 1", "ends too soon"),
        ("mkp", "1\n99999999999 99999999999 0", "ends too soon"),
        ("mkp", "1\n1 1 0\n1,5\n1\n1", "3: '1,5' is not a number"),
        ("mkp", TITLED.replace("of 1", "of 2"), "announces 2"),
        ("qap", "99999999999\n1", "ends too soon"),
        ("qap", "1\n1.5\n1", "must be whole"),
        ("mis", "p edge 99999999999 0", "the limit is"),
        ("mis", "p edge 2 1\ne 1 3", "outside 1..2"),
        ("mis", "p edge 2 1\ne 1 1", "to itself"),
    ],
)
def test_an_error_names_its_cause(problem, text, cause, write):
    with pytest.raises(InputError, match=cause):
        READERS[problem](write(text, "bad.txt"))


@pytest.mark.parametrize(("problem", "name", "text", "_"), SAMPLES)
def test_a_damaged_file_is_read_or_refused_by_name(problem, name, text, _, write):
    for mutant in mutations(text, seed=0, count=300):
        try:
            assert READERS[problem](write(mutant, name))[0].data["n"] >= 1
        except InputError as error:
            assert name in str(error)


def test_the_shipped_instances_come_from_the_generators():
    for name, text in generators.shipped().items():
        assert (INSTANCES / name).read_text() == text


def test_model_rb_plants_its_optimum(write):
    result = solve("mis", write(generators.model_rb(6, seed=9), "rb.mis"), method="native")
    assert (result.status, result.objective) == ("optimal", 6)


def test_a_namesake_gets_no_best_known_value(write):
    assert best_known(READERS["qap"](write(generators.taillard(20, 0), "nug20.dat"))[0]) is None


def test_the_table_has_each_public_instance_once():
    rows = list(csv.DictReader((INSTANCES / "best_known.csv").read_text().splitlines()))
    assert (
        len({row["fingerprint"] for row in rows}) == len({row["instance"] for row in rows}) == 297
    )
