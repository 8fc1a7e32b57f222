import pytest

import cpoaco
from cpoaco.cli.main import main
from cpoaco.pictures import page

MODEL = "var 1..3: n; solve maximize n;"


def solve(model, *flags):
    return main(["solve", str(model), "--method", "native", *map(str, flags)])


@pytest.mark.parametrize(
    ("path", "cause"),
    [("no/plan.html", "is no folder"), ("plan.pdf", "must be .html"), ("kept.html", "file of -o")],
)
def test_a_bad_path_is_refused_before_the_model_is_read(tmp_path, capsys, path, cause):
    flags = "--export", tmp_path / path, "-o", tmp_path / "kept.html"
    assert solve(tmp_path / "missing.mzn", *flags) == 2
    assert cause in capsys.readouterr().err


def test_a_failed_export_loses_neither_the_solution_nor_the_next_export(write, tmp_path, capsys):
    too_long, good = tmp_path / f"{'n' * 300}.html", tmp_path / "plan.html"
    assert solve(write(MODEL), "--export", too_long, "--export", good) == 1
    printed = capsys.readouterr()
    assert "n = 3;" in printed.out and "the export failed" in printed.err
    assert 'data-tip="n = 3"' in good.read_text()


def test_a_fault_in_drawing_leaves_the_tables_and_says_so(given, monkeypatch, tmp_path):
    monkeypatch.setattr(page, "route_pictures", lambda *_: 1 / 0)
    given(MODEL, n=2).export(tmp_path / "plan.html")
    text = (tmp_path / "plan.html").read_text()
    assert "Drawing failed" in text and 'data-tip="n = 2"' in text


def test_the_nearest_plan_is_shown_as_no_solution(tmp_path):
    model = 'var 1..3: n; constraint :: "large" n > 5; solve satisfy;'
    cpoaco.solve(model_text=model, best_effort=True).export(tmp_path / "plan.html")
    text = (tmp_path / "plan.html").read_text()
    assert "This is no solution" in text and "<li>large" in text and 'data-tip="n = ' in text
