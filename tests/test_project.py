"""The package as a whole: its layers, its wheel and its manual."""

import json
import os
import re
import subprocess
import sys
import zipfile
from dataclasses import fields
from pathlib import Path

import pytest

from cpoaco.experiment.config import read_experiment
from cpoaco.methods import METHODS
from support import INSTANCES, ROOT

# Each may import only those before it.
LAYERS = [
    *("arrays", "assignment", "errors", "clock", "files", "json_numbers", "parameters", "result"),
    *(
        "source",
        "processes",
        "colony",
        "model",
        "bounds",
        "local",
        "analysis",
        "compiling",
        "solvers",
        "search",
    ),
    *(
        "methods",
        "run",
        "planning",
        "inspection",
        "pictures",
        "sheets",
        "exporting",
        "problems",
        "arguments",
        "api",
        "background",
        "experiment",
        "report",
        "tuning",
        "plugin",
        "cli",
    ),
]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLES = [
    pytest.param(kind, code, id=f"{page.name}-{kind}")
    for page in PAGES
    for kind, code in re.findall(r"```(python|yaml|console)\n(.*?)```", page.read_text(), re.DOTALL)
]


def test_imports_run_one_way():
    for at, layer in enumerate(LAYERS):
        package = ROOT / "cpoaco"
        for path in [*package.glob(f"{layer}.py"), *package.glob(f"{layer}/**/*.py")]:
            used = set(re.findall(r"(?:from|import) cpoaco\.(\w+)", path.read_text()))
            assert used <= set(LAYERS[: at + 1]) or path.name == "__main__.py", path


def test_no_method_writes_flatzinc_or_names_a_solver():
    for path in (ROOT / "cpoaco" / "methods").rglob("*.py"):
        text = path.read_text()
        assert not re.search(r"solvers\.(flatzinc|cpsat|source)|model\.(syntax|flat)\b", text), path
        assert not re.search(r'"(gecode|chuffed|cp-sat)"|is_cp_sat', text), path


def unpack_wheel(folder):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
        return wheel.namelist()


@pytest.mark.parametrize("can_write", [True, False])
def test_the_wheel_has_its_kernels_compiled(can_write, tmp_path):
    unpack_wheel(tmp_path)
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache")}
    environment.pop("NUMBA_CACHE_DIR", None)
    if not can_write:
        # Even root cannot make a folder where a file is.
        for name in ("cache", *(f"cpoaco/local/kernels/{s}__pycache__" for s in ("", "moves/"))):
            (tmp_path / name).touch()
    code = """from cpoaco.local.kernels import catalogue, jit
print(catalogue.__file__, any(map(catalogue.needs_compiling, catalogue.NAMES)))
print({sum(catalogue.compiled(name).stats.cache_hits.values()) for name in catalogue.NAMES})
print({routine._compiled.cache_hits for routine in jit.ROUTINES})"""
    command = [sys.executable, "-c", code]
    printed = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()
    assert Path(printed[0]).is_relative_to(tmp_path.resolve())
    assert printed[1:] == ["False", "{1}", "{1}"]


def test_the_wheel_solves_outside_the_checkout(tmp_path):
    needed = {"report/page.html", "data/instances/best_known.csv", "data/mzn/wasm/fzn-chuffed"}
    assert {f"cpoaco/{name}" for name in needed} <= set(unpack_wheel(tmp_path))
    code = "import cpoaco, sys; print(cpoaco.__file__, cpoaco.solve('qap', sys.argv[1]).to_json())"
    command = [sys.executable, "-c", code, INSTANCES / "qap-7.dat"]
    place, _, result = subprocess.check_output(command, cwd=tmp_path, text=True).partition(" {")
    assert Path(place).is_relative_to(tmp_path.resolve())
    assert json.loads("{" + result)["status"] == "optimal"


@pytest.mark.parametrize(("kind", "code"), EXAMPLES)
def test_an_example_of_the_manual_runs(kind, code, tmp_path, monkeypatch):
    for name in ("instances", "mzn", "configs"):
        (tmp_path / name).symlink_to(ROOT / name)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    if kind == "yaml":
        (tmp_path / "example.yaml").write_text(code)
        assert read_experiment(tmp_path / "example.yaml").cases
        return
    script = "\n".join(line[2:] for line in code.splitlines() if line.startswith("$ "))
    command = [sys.executable, "-c", code] if kind == "python" else ["sh", "-ec", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr


def test_the_manual_names_every_parameter_and_its_links_resolve():
    text = (ROOT / "docs" / "methods.md").read_text()
    names = {each.name for method in METHODS.values() for each in fields(method.parameters)}
    assert {name for name in names if f"`{name}`" not in text} == set()
    for page in PAGES:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
