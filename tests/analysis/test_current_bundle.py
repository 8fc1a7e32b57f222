"""The analyses find the same under a current MiniZinc and Gecode's current lookups as here."""

import itertools
import shutil
import subprocess
from pathlib import Path

import highspy
import numpy as np
import pytest

from cpoaco.analysis.structure import Structure
from cpoaco.clock import NEVER
from cpoaco.compiling.data import data_as_json
from cpoaco.files import MZN
from cpoaco.model.conflicts import find_conflicts
from cpoaco.model.decisions import find_decisions
from cpoaco.model.elements import standard_lookups
from cpoaco.model.flat import parse
from cpoaco.model.rewrite import tidy
from cpoaco.solvers.answer import Answer
from cpoaco.solvers.catalogue import find_solver
from support import enumerate_on_cp_sat, random_data, searching

LOOKUPS = Path(__file__).with_name("gecode-6.3")


def structure_of(model):
    structure = Structure(find_decisions(model), find_conflicts(model), NEVER, 1000)
    structure.look_for_network()
    structure.look_for_prices(solve_lp=True)
    structure.look_for_system()
    structure.look_for_graph()
    return structure


def compiled_by(environment, folder, *files):
    library = shutil.copytree(MZN / "gecode-6.2", folder / "library")
    shutil.copytree(LOOKUPS, library, dirs_exist_ok=True)
    command = ["minizinc", "-c", "--solver", "highs", "-G", library, "--no-half-reifications"]
    command += ["--no-output-ozn", "--output-fzn-to-stdout", *files]
    return subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stdout


@pytest.mark.parametrize("name", ["mkp", "qap", "mis", "tsp", "jobshop", "projects"])
def test_the_structure_is_the_same(name, recent_minizinc, tmp_path, write):
    if (example := MZN / "examples" / f"{name}.mzn").exists():
        text = example.read_text() + example.with_suffix(".dzn").read_text()
        model, data = write(text), {}
    else:
        model, data = MZN / f"{name}.mzn", random_data(name, 0)
        if name == "qap":
            data["distance"] += data["distance"].T
    files = [model, *[write(data_as_json(data), "d.json")] * bool(data)]
    flatzinc = compiled_by(recent_minizinc, tmp_path, *files)
    assert ("gecode_int_element" in flatzinc) == (name in ("qap", "tsp", "projects"))
    theirs = structure_of(current := standard_lookups(parse(flatzinc), NEVER, "gecode"))
    with searching(model, data) as search:
        ours = structure_of(search.model)
    assert theirs.found == ours.found != []
    assert not ours.prices or theirs.prices.bound == pytest.approx(ours.prices.bound)
    merged = [tidy(each).text[1].count("array_int_element(") for each in (current, search.model)]
    assert merged[0] == merged[1]


def test_standard_lookups_keep_the_solutions():
    model = parse("""array[1..6] of int: t = [5, 1, 4, 2, 0, 3]; var -2..4: x; var 0..5: y;
        var 0..9: a; var 0..9: b; constraint gecode_int_element2d(x, y, t, -1..0, 2..4, a);
        constraint gecode_int_element(y, -2, t, b); solve satisfy;""")
    t = np.array([5, 1, 4, 2, 0, 3])
    expected = {(x, y, t[3 * x + y + 1], t[y + 2]) for x, y in itertools.product((-1, 0), (2, 3))}
    assert enumerate_on_cp_sat(standard_lookups(model, NEVER, "gecode"), "xyab") == expected


def test_the_lp_works_after_the_process_has_used_highs_with_more_threads():
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.setOptionValue("threads", 2)
    other.addVar(0, 1)
    other.run()
    with searching("mkp", data := random_data("mkp", 0)) as search:
        assert structure_of(search.model).prices.bound > -data["profit"].sum()


def test_the_reason_for_a_missing_part_is_given():
    with searching("qap", random_data("qap", 0)) as search:
        assert "more than two values" in structure_of(search.model).missing["system"]


def test_neighbourhoods_that_gecode_6_3_searches_out_are_no_cut_offs():
    answer = Answer(statistics={"failures": 3000, "restarts": 1001, "solutions": 0})
    assert answer.cut_off_share(100, counts_every_restart=True) < 0.1
    assert answer.cut_off_share(100, counts_every_restart=False) > 1


def test_a_solver_configuration_is_read_as_minizinc_reads_it(write):
    path = write(
        """{"id": "org.gecode.gecode", "name": "G", "version": "6.3.0", "website": "",
        "contact": "", "executable": ["fzn-gecode", "-s"], "stdFlags": ["-a", "-r",],}""",
        "g.msc",
    )
    solver = find_solver(str(path))
    assert (solver.executable, solver.accepts("-r")) == (None, True)
    assert solver.features.counts_every_restart
