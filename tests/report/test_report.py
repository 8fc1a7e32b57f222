import csv
import html
import json
import re
import shutil
import subprocess
import tracemalloc

import numpy as np
import pytest

from cpoaco.experiment.results import Results
from cpoaco.report import (
    background,
    curves,
    formats,
    gaps,
    page,
    plots,
    remarks,
    single,
    write_report,
)
from cpoaco.report.grouping import Grouped
from cpoaco.report.ranking import Ranking
from cpoaco.report.statistics import Outcome, borda
from support import NASTY, cli


def ended(status, objective=None, **more):
    return {"status": status, "objective": objective, **more}


def test_table_one_on_a_worked_example(results):
    runs = {("i", "a"): [110, 112, 114], ("i", "b"): [100, 101, 102]}
    runs |= {("j", "a"): [50, 50, 56], ("j", "b"): [50, 51, 58]}
    grouped = results(runs, known={"i": 100, "j": 50})
    assert gaps.by_class(grouped).rows == [
        ["c", "a", "2", "6/6", "8.00 (4.46)", "-", "-", "-", "-"],
        ["c", "b", "2", "6/6", "3.50 (4.86)", "50%", "50%", "50%", "0%"],
    ]
    # On j, a wins 5 of the 9 pairs of runs and ties 2.
    assert [row[:4] for row in Ranking(grouped).scores().rows] == [
        ["b", "3.12", "1.50", "1.33"],
        ["a", "7.13", "1.50", "0.67"],
    ]


def test_contradictions_are_flagged(results):
    runs = {("i", "a"): [ended("optimal", 7)], ("i", "b"): [6], ("j", "a"): [4], ("k", "b"): [1]}
    runs |= {
        ("k", "a"): [ended("unsatisfiable")],
        ("fine", "a"): [ended("optimal", 3)],
        ("fine", "b"): [3],
    }
    claim, proven, unsatisfiable = remarks.contradictions(results(runs, known={"j": 5}))
    assert "claims 7 optimal, but b on s (seed 0) found 6" in claim
    assert "beyond the proven 5" in proven
    assert "claims unsatisfiable" in unsatisfiable


def test_partial_results_with_every_gap_in_the_data_give_a_report_where_names_stay_text(
    results, tmp_path
):
    runs = {(NASTY, "a"): [0], (NASTY, f"_{NASTY}"): [3], ("none", "a"): [ended("unknown")]}
    runs |= {("none", f"_{NASTY}"): [ended("error")], ("half", "a"): [5]}
    results(runs, known={NASTY: 0}, missing=2)
    markdown, page = write_report(tmp_path).full, (tmp_path / "report.html").read_text()
    assert "not stored yet, or whose files are damaged: 2" in page
    assert html.escape(NASTY) in page
    own = page.partition("<script>")[0]
    assert own.count('src="data:image/png') == own.count("src=") == 2
    assert "<b>" not in own + markdown
    assert len(list((tmp_path / "plots").iterdir())) == 12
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
    assert "not stored yet" in write_report(tmp_path).full


def test_a_bound_that_a_solution_contradicts_is_flagged(results):
    runs = {
        ("i", "a"): [ended("feasible", 9, bound=7)],
        ("i", "b"): [ended("feasible", 6, bound=6)],
    }
    (claim,) = remarks.contradictions(results(runs))
    assert "a on s (seed 0) claims the bound 7, but b on s (seed 0) found 6" in claim


def test_an_instance_shows_its_status_its_bound_and_who_is_best(results):
    runs = {("i", "a"): [ended("feasible", 10, bound=7), ended("feasible", 11, bound=8)]}
    runs |= {("i", "b"): [10, 12], ("i", "c"): [30, 31], ("j", "a"): [ended("unsatisfiable")]}
    table = gaps.by_instance(results(runs))
    assert [row[:6] for row in table.rows] == [
        ["i", "feasible", "best found", "10", "8", "5.00 (7.07)"],
        ["j", "unsatisfiable", "-", "-", "-", "unsatisfiable"],
    ]
    assert table.marks == {(0, 5): "best", (0, 6): "tied", (1, 5): "best"}


def test_plots_end_at_the_figures_of_the_tables(results):
    late = ended("feasible", 104, trace=[[5, 150], [10.2, 104]])
    runs = {("i", "a"): [100, 121, ended("unknown")], ("j", "a"): [late]}
    grouped = results(runs, known={"i": 100, "j": 100})
    assert gaps.by_class(grouped).rows[0][4].startswith("7.25 ")
    (line,) = plots.gap_over_time(grouped).axes[0].lines
    curve = line.get_ydata()
    assert (np.isnan(curve[28]), curve[29], curve[-1]) == (True, 30.25, 7.25)
    assert curves.solved_curve(grouped, grouped.contenders[0])[[4, 5]].tolist() == [0, 1 / 3]


@pytest.mark.parametrize(
    ("count", "opening"),
    [(5, "No significant difference: a test takes 6"), (6, "The lead of b over every other")],
)
def test_the_verdict_says_how_many_instances_a_test_needs(count, opening, results):
    runs = {(f"i{k}", m): [100 + (k + 1) * (m == "a")] for k in range(count) for m in "ab"}
    grouped = results(runs)
    verdict, notes = Ranking(grouped).verdict(), remarks.notes(grouped, Ranking(grouped), False)
    assert verdict.startswith(opening)
    assert f"Over {count} instances, b has the least" in verdict
    assert any("only on 6 instances or more" in note for note in notes) == (count == 5)
    assert any("needs 2 seeds" in note for note in notes)


def test_the_virtual_best_and_what_each_adds(results):
    runs = {("i", "a"): [50], ("i", "b"): [100], ("j", "a"): [100], ("j", "b"): [90]}
    assert Ranking(results(runs)).virtual_best().rows == [
        ["the virtual best", "0.00", "-", "-"],
        ["a", "5.00", "25.00", "1"],
        ["b", "25.00", "5.00", "1"],
    ]


def test_starved_runs_and_mixed_versions_and_machines_are_flagged(results):
    def origin(version, host, workers=1):
        settings = {"parameters": {"workers": workers}}
        return {"versions": {"cpoaco": version}, "machine": {"host": host}, "settings": settings}

    idle_worker = {"players": {"own search": {"seconds": 10}}}
    runs = [
        ended("feasible", 1, cpu_seconds=2.4, provenance=origin("0.1.0", "x")),
        ended("feasible", 1, provenance=origin("0.2.0", "y", workers=2)),
        ended("feasible", 1, provenance=origin("0.2.0", "y", workers=2), stats=idle_worker),
        ended("feasible", 1, seconds=0.2, cpu_seconds=0.1, provenance=origin("0.2.0", "y")),
    ]
    starved, versions, machines = remarks.warnings(results({("i", "a"): runs}))
    assert "2 of 4 runs were starved of CPU, with as little as 24%" in starved
    assert ("1 of 0.1.0, 3 of 0.2.0" in versions, "2 machines" in machines) == (True, True)


def test_failed_runs_are_flagged_and_an_instance_that_all_fail_is_not_ranked(results):
    failed = [ended("error")]
    runs = {("bad", "a"): failed, ("bad", "b"): failed, ("i", "a"): [1], ("i", "b"): failed}
    grouped = results(runs)
    assert grouped.primal_gaps.tolist() == [[0, 1]]
    first, second = remarks.warnings(grouped)
    assert first.startswith("a failed in 1 of its 2 runs. A failure counts as no solution. On bad:")
    assert second.startswith("b failed in all of its 2 runs")


def test_a_contender_that_always_fails_gets_one_line_with_its_exit_code(results):
    crash = ended("error", error="it ended with status 3: no\nlicence")
    runs = {(f"i{k}", m): [1, 1] if m == "a" else [crash] * 2 for k in range(11) for m in "ab"}
    grouped = results(runs, known={f"i{k}": 1 for k in range(11)})
    assert remarks.warnings(grouped) + remarks.notes(grouped, Ranking(grouped), False) == [
        "b failed in all of its 22 runs. A failure counts as no solution. "
        "Each time: it ended with status 3: no licence"
    ]


def test_a_class_without_gaps_counts_its_instances_by_status(results):
    found, refuted = ended("feasible", stats={"goal": "satisfy"}), ended("unsatisfiable")
    runs = {("i", "a"): [found, ended("unknown")], ("j", "a"): [refuted]}
    grouped = results(runs | {("i", "b"): [found, refuted], ("j", "b"): [refuted]})
    assert gaps.overview(grouped).rows == [
        ["c", "1 feasible, 1 unsatisfiable", "1 contradictory, 1 unsatisfiable"]
    ]
    notes = remarks.notes(grouped, Ranking(grouped), False)
    assert any("unknown, with neither a solution nor a proof" in note for note in notes)
    for plot in (plots.gap_over_time, plots.final_gaps):
        (panel,) = plot(grouped).axes
        assert not panel.axison
        assert panel.texts[0].get_text().startswith("The model has no objective")


def test_fallbacks_are_flagged_and_the_csv_has_them_and_the_parameters_that_vary(results):
    def run(fallback=False, **parameters):
        stats = {"goal": "minimize", "fallback": fallback}
        return ended(
            "feasible", 1, stats=stats, provenance={"settings": {"parameters": parameters}}
        )

    runs = {("i", "a"): [run(ants=5, rho=0.1, rule=None)], ("i", "c"): [run(keep=70)]}
    runs["i", "b"] = [run(fallback, ants=5, rho=0.2, rule="=x") for fallback in (True, False)]
    grouped = results(runs)
    (warning,) = remarks.warnings(grouped)
    assert warning.startswith("b fell back on the model's own search in 1 of its 2 runs")
    assert [row[-3:] for row in csv.reader(formats.runs_csv(grouped.all_runs).splitlines())] == [
        ["fallback", "rho", "rule"],
        ["False", "0.1", ""],
        ["False", "", ""],
        ["True", "0.2", "'=x"],
        ["False", "0.2", "'=x"],
    ]


def test_the_split_of_a_run_has_its_phases_and_agrees_with_its_plot(results):
    def account(seconds, solutions=0):
        return {"seconds": seconds, "solutions": solutions, "bounds": 0}

    def run(**stats):
        return ended("feasible", 1, trace=[[1, 2], [2, 1]], stats={"finders": ["x", "x"], **stats})

    phases = {"compiling": account(1.5), "search": account(8), "checking": account(0.5)}
    present = run(phases=phases, players={"x": account(8, 2)})
    earlier = run(compile_seconds=1.5, players={"x": account(8, 0)})
    shown = dict(single.details(results({("i", "a"): [present, earlier]})))
    searching = ["x", "8", "2", "0"]
    assert shown["0"]["split"] == [
        ["compiling", "1.5", "0", "0"],
        searching,
        ["checking", "0.5", "0", "0"],
    ]
    assert shown["1"]["split"] == [["compiling", "1.5", "-", "-"], searching]


def test_no_p_value_is_shown_as_zero(results):
    runs = {("i", "a"): [1, 1], ("i", "b"): [2, 2], ("j", "a"): [1, 2], ("j", "b"): [1e9, 1e9 + 1]}
    tests = [own["contenders"][1]["test"] for own in page._data(results(runs))["instances"]]
    assert tests == [
        "b is behind a on every seed. Neither varies, so that is significant",
        "b is behind a: significant by Student's t-test, p < 0.0001",
    ]


@pytest.mark.parametrize("name", ["cpo-aco phase2=bound-only rho=0.05 on gecode", "W" * 150])
def test_the_legend_of_ten_contenders_is_whole(name, results):
    grouped = results({("i", f"{k}{name}"): [100 + k] for k in range(10)})
    figure = plots.solved_over_time(grouped)
    figure.draw_without_rendering()
    (legend,), (panel,) = figure.legends, figure.axes
    assert all(figure.bbox.contains(*corner) for corner in legend.get_window_extent().corners())
    assert ["".join(text.get_text().split()) for text in legend.texts] == [
        label.replace(" ", "") for label in grouped.labels
    ]
    assert panel.bbox.height > 2 * figure.dpi


def test_trails_that_hardly_differ_take_the_whole_scale_of_colours(results):
    trails = {"variables": ["x"], "levels": [[0.95, 1, None]]}
    figure = plots.trail_maps(results({("i", "a"): [ended("feasible", 1, trails=trails)]}))
    assert figure.axes[0].images[0].get_clim() == (0.95, 1)


def test_many_seeds_of_one_instance_take_little_memory(results, tmp_path):
    run = ended("feasible", 1, trace=[[k / 100, 500 - k] for k in range(500)])
    results({("i", method): [run] * 40 for method in "ab"})
    outcomes = [Outcome(1, False, 1)] * 1000
    tracemalloc.start()
    Grouped(Results(tmp_path))
    held = tracemalloc.get_traced_memory()[1]
    borda(outcomes, outcomes)
    paired = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # As arrays, the traces alone have 640 kB, and one number for each pair of runs has 8 MB.
    assert (held < 500_000, paired < 4_000_000) == (True, True)


@pytest.mark.parametrize(
    ("winner", "methods", "verdict"),
    [
        (0.1, ["default"], r"The defaults won the race against 1 other candidate, .* change\.$"),
        (0.1, ["default", "tuned"], r"The defaults won .* differs by chance\.$"),
        (0.1, ["default", "mine"], r"The defaults won .* for mine"),
        (0.3, ["default", "tuned"], r"No significant difference"),
    ],
)
def test_the_verdict_says_when_the_defaults_have_won_a_race(
    winner, methods, verdict, results, tmp_path
):
    grouped = results({("i", method): [100 + at] for at, method in enumerate(methods)})
    grouped.results.baseline = "default"
    events = [
        {"kind": "entered", "candidate": {"rho": rho}, "iteration": 1, "number": at, "blocks": 0}
        for at, rho in enumerate([0.1, 0.3])
    ]
    race = {"events": events, "runs": 12, "training": ["t"], "winner": {"rho": winner}}
    (tmp_path / "race.json").write_text(json.dumps(race))
    assert re.match(
        verdict, background.verdict(grouped, Ranking(grouped), background.race(tmp_path))
    )


def test_a_tuning_folder_shows_its_race_and_no_runs_outside_the_plan(results, tmp_path):
    results({("i", "a"): [1]})
    shutil.copy(tmp_path / "runs/0.json", tmp_path / "runs/raced.json")
    assert "no part of the current plan" in write_report(tmp_path).full
    event = {"kind": "dropped", "candidate": {"rho": 0.3}, "iteration": 1, "number": 4, "blocks": 5}
    race = {"events": [event], "runs": 40, "training": ["t"], "winner": {"rho": 0.1}}
    (tmp_path / "race.json").write_text(json.dumps(race))
    assert "no part of the current plan" not in write_report(tmp_path).full
    assert "<td>dropped</td><td>rho=0.3</td>" in (tmp_path / "report.html").read_text()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_fits_the_page_at_20_classes_and_4_methods(results, tmp_path):
    methods = ["a", "cpo-aco phase2=bound-only rho=0.05", "aco-lns trails=off", NASTY]
    runs = {
        (f"frb59-26-{k}", m): [100 + k, 290, ended("unknown")] for k in range(20) for m in methods
    }
    results(runs, apart=True)
    write_report(tmp_path)
    document = r"\documentclass{article}\begin{document}\input{tables}\end{document}"
    command = ["pdflatex", "-halt-on-error", document]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert not re.search("Overfull|Float too large", log)
