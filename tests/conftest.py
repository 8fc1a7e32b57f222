import os
import shutil

import pytest

from cpoaco import InputError
from cpoaco.solvers import wasm
from cpoaco.solvers.catalogue import find_solver

# No test may depend on an earlier one, or fill the user's cache.
os.environ["CPOACO_CACHE_MB"] = "0"


def missing(what, cure="`make chuffed` installs it, and needs Node.js"):
    message = f"{what} is not installed; {cure}"
    (pytest.fail if os.environ.get("CPOACO_REQUIRE_SOLVERS") else pytest.skip)(message)


@pytest.fixture(scope="session")
def chuffed():
    try:
        found = find_solver("chuffed")
    except InputError:
        missing("Chuffed")
    if "WebAssembly" in found.name and not shutil.which("node"):
        missing("Node.js, which this Chuffed runs on,")
    return "chuffed"


@pytest.fixture(params=["gecode", "chuffed"])
def solver(request):
    return request.getfixturevalue("chuffed") if request.param == "chuffed" else "gecode"


@pytest.fixture(params=["gecode", "chuffed", "cp-sat"])
def any_solver(request):
    return request.getfixturevalue("chuffed") if request.param == "chuffed" else request.param


@pytest.fixture(scope="session")
def recent_minizinc():
    """An environment in which `minizinc` is the WebAssembly build of version 2.10."""
    if not ((wasm.home() / "node_modules").is_dir() and shutil.which("node")):
        missing("MiniZinc 2.10")
    return os.environ | {"PATH": f"{wasm.home()}{os.pathsep}{os.environ['PATH']}"}


@pytest.fixture
def browser():
    from selenium import webdriver

    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        missing("Chromium", "`sh scripts/require chromium` installs it")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = ["headless", "disable-gpu", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", *["no-sandbox"] * (os.geteuid() == 0)]
    for flag in flags:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="model.mzn"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return to_file
