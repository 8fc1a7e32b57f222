import csv
import html

import pytest

from cpoaco.experiment.results import read_results
from cpoaco.experiment.store import Store
from cpoaco.report import remarks, tables, write_report
from cpoaco.report.grouping import Grouped
from support import cli

NASTY = "=<b>a_b</b> | $x^$ & 5%"


@pytest.fixture
def results(tmp_path):
    """Stores runs, given as `{(instance, method): objectives}`; a pair is (objective, status)."""

    def store(objectives, known=None, missing=0):
        (tmp_path / "runs").mkdir()
        labels = {f"missing{k}": {} for k in range(missing)}
        for (instance, method), values in objectives.items():
            for seed, value in enumerate(values):
                value, status = value if isinstance(value, tuple) else (value, "feasible")
                key = str(len(labels))
                labels[key] = {
                    "instance": instance,
                    "class": "c",
                    "solver": "s",
                    "method": method,
                    "seed": seed,
                }
                record = labels[key] | {
                    **{"status": status, "objective": value, "solution": None, "error": None},
                    **{"time_limit": 10, "seconds": 10, "cpu_seconds": 10, "provenance": {}},
                    "trace": [] if value is None else [[1, value]],
                    "stats": {"goal": "minimize"},
                    "history": [
                        {"seconds": 1, "best": 1, "cycle_mean": 2, "distance": distance}
                        for distance in (0.5, None)
                    ],
                    "trails": {"variables": ["x"], "levels": [[1, None]]},
                }
                Store(tmp_path).write_run(key, record)
        known = {name: {"value": value, "proven": True} for name, value in (known or {}).items()}
        Store(tmp_path).write_plan(
            {"name": NASTY, "baseline": "a", "best_known": known, "runs": labels}
        )
        return Grouped(read_results(tmp_path))

    return store


def test_table_one_on_a_worked_example(results):
    runs = {("i", "a"): [110, 112, 114], ("i", "b"): [100, 101, 102]}
    runs |= {("j", "a"): [50, 50, 56], ("j", "b"): [50, 51, 58]}
    grouped = results(runs, known={"i": 100, "j": 50})
    assert tables.by_class(grouped).rows == [
        ["c", "a", "2", "6/6", "8.00 (4.46)", "-", "-", "-", "-"],
        ["c", "b", "2", "6/6", "3.50 (4.86)", "50%", "50%", "50%", "0%"],
    ]
    # On j, a wins 5 of the 9 pairs of runs and ties 2.
    assert [row[:3] for row in tables.scores(grouped).rows] == [
        ["a", "1.50", "0.67"],
        ["b", "1.50", "1.33"],
    ]


def test_contradictions_are_flagged(results):
    runs = {("i", "a"): [(7, "optimal")], ("i", "b"): [6], ("j", "a"): [4], ("k", "b"): [1]}
    runs |= {
        ("k", "a"): [(None, "unsatisfiable")],
        ("fine", "a"): [(3, "optimal")],
        ("fine", "b"): [3],
    }
    claim, proven, unsatisfiable = remarks.contradictions(results(runs, known={"j": 5}))
    assert "claims 7 optimal, but b on s (seed 0) found 6" in claim
    assert "beyond the proven 5" in proven
    assert "claims unsatisfiable" in unsatisfiable


def test_partial_results_with_every_gap_in_the_data_give_a_report_where_names_stay_text(
    results, tmp_path
):
    runs = {(NASTY, "a"): [0], (NASTY, f"_{NASTY}"): [3], ("none", "a"): [(None, "unknown")]}
    runs |= {("none", f"_{NASTY}"): [(None, "error")], ("half", "a"): [5]}
    results(runs, known={NASTY: 0}, missing=2)
    markdown, page = write_report(tmp_path), (tmp_path / "report.html").read_text()
    assert "not stored yet, or whose files are damaged: 2" in page
    assert html.escape(NASTY) in page
    assert page.count('src="data:image/png') == page.count("src=") == 5
    assert "<b>" not in page + markdown
    assert r"a\_b&lt;/b&gt; \| \$x" in markdown
    assert (
        r"a\_b\textless{}/b\textgreater{} \textbar{} \$x" in (tmp_path / "tables.tex").read_text()
    )
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert rows[0]["instance"] == f"'{NASTY}"
    assert [row["gap"] for row in rows] == ["0.0", "100.0", "", "", "0.0"]


def test_a_folder_without_runs_or_without_a_plan(results, tmp_path):
    done = cli("report", tmp_path)
    assert (done.returncode, "plan.json" in done.stderr) == (2, True)
    results({}, missing=1)
    assert "not stored yet" in write_report(tmp_path)
