"""The cache of compiled models."""

import pytest

import cpoaco
from cpoaco.compiling import cache
from cpoaco.compiling.driver import SupervisedDriver


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("CPOACO_CACHE_MB", "1")
    monkeypatch.setattr(cache, "LEAST_SECONDS", 0)
    return tmp_path / "cache" / "cpoaco" / "compiled"


@pytest.fixture
def solve(write, monkeypatch):
    """Gives the objective, and whether the model was compiled for the search."""
    run, compiled = SupervisedDriver._run, []

    def counted(self, args, solver=None):
        compiled.append("--fzn" in args and solver.id.endswith("gecode"))
        return run(self, args, solver)

    monkeypatch.setattr(SupervisedDriver, "_run", counted)
    model = write('include "rule.mzn"; int: n; int: m; var 0..n + m: x; solve maximize x;')
    write("constraint x != 9;", "sub/rule.mzn")
    data = write("n = 4;", "d.dzn")

    def once(m=1, **more):
        compiled.clear()
        options = {"method": "native", "include": model.parent / "sub"}
        return cpoaco.solve(model, [data, {"m": m}], **options, **more).objective, any(compiled)

    return once


def test_it_is_used_until_anything_changes(folder, solve, write):
    assert [solve(), solve(seed=1)] == [(5, True), (5, False)]
    assert solve(m=2) == (6, True)
    assert solve(constraint="x < 3") == (2, True)
    write("n = 5;", "d.dzn")
    assert solve() == (6, True)
    write("constraint x != 6;", "sub/rule.mzn")
    assert [solve(), solve()] == [(5, True), (5, False)]


def test_a_damaged_entry_is_rebuilt(folder, solve):
    solve()
    (entry,) = folder.iterdir()
    entry.write_bytes(entry.read_bytes().replace(b"0..5", b"0..7"))
    assert [solve(), solve()] == [(5, True), (5, False)]


def test_it_can_be_switched_off(folder, solve, monkeypatch):
    monkeypatch.setenv("CPOACO_CACHE_MB", "0")
    assert [solve(), solve(), folder.exists()] == [(5, True), (5, True), False]


def test_it_keeps_to_its_size(folder):
    for key in "abcde":
        cache.Cache().keep(key, cache.Compiled("x" * 300_000, "", "", 1))
    assert len(list(folder.iterdir())) == 3
