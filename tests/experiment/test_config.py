import pytest

from cpoaco import InputError
from cpoaco.experiment import config
from cpoaco.experiment.plan import plan
from cpoaco.solvers.catalogue import find_solver
from support import INSTANCES, ROOT, mutations

CONFIG = f"""name: no
time_limit: 2s
seeds: [3, 4]
solvers: [gecode, {{name: slow, solver: gecode, flags: -c-d 1}}]
instances:
  - &knapsack {{model: mkp, data: '{INSTANCES}/mkp-3x15.txt', index: 0..1, class: 5.100}}
  - {{<<: *knapsack, index: 2, class: other}}
  - {{model: m.mzn, data: "data/*.dzn"}}
methods:
  - cp
  - {{name: grid, method: cpo-aco, alpha: [0, 1], rho: 1e-2, by_class: {{5.100: {{ants: 7}}}}}}
best_known: {{a: {{value: 5, proven: yes}}}}
"""


@pytest.fixture
def read(write, monkeypatch):
    write('include "part.mzn"; int: n; var 1..n: x; solve maximize x;', "m.mzn")
    write("% nothing", "part.mzn")
    write("n = 5;", "data/a.dzn")
    write("n = 6;", "data/b.dzn")
    gecode = find_solver("gecode")
    monkeypatch.setattr(
        config, "find_solvers", lambda n: [gecode if n == "gecode" else find_solver(n)]
    )
    return lambda text: config.read_experiment(write(text, "e.yaml"))


def test_grids_classes_globs_and_merges_expand(read):
    experiment = read(CONFIG)
    jobs = plan(experiment)
    assert experiment.name == "no"
    assert [v.name for v in experiment.variants] == ["cp", "grid alpha=0", "grid alpha=1"]
    assert [case.group for case in experiment.cases] == ["5.100", "5.100", "other", "m", "m"]
    assert experiment.cases[3].best_known.proven
    assert experiment.backends[1].flags == ("-c-d", "1")
    assert len({job.key for job in jobs}) == len(jobs) == 2 * 2 * 5 * 3
    ants = {
        (j.labels["class"], j.settings.parameters.get("ants"))
        for j in jobs
        if "=" in j.labels["method"]
    }
    assert ants == {("5.100", 7), ("other", 20), ("m", 20)}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("time_limit", "timelimit", "e.yaml:2: timelimit: .* did you mean 'time_limit'"),
        ("name: no", "seeds: 1", "e.yaml:3: duplicate key 'seeds'"),
        ("time_limit: ", "time_limit:\xa0", "line 2 has a no-break space"),
        ("alpha", "alfa", r"methods\[1\].alfa: .* did you mean 'alpha'"),
        ("1e-2", "7", "rho must be a number from 0 to 1"),
        ("- cp", "- cpo", r"methods\[0\]: .* did you mean 'cp'"),
        ("data/*", "none/*", r"instances\[2\].data: no file matches"),
        ("m.mzn", "gone.mzn", "gone.mzn: No such file"),
        ("index: 2", "index: 3", "the indices are 0 to 2"),
        ("index: 2", "index: 1", "listed twice"),
        ("[3, 4]", "[3, 3]", "listed twice"),
        ("[3, 4]", "0", "seeds: expected a whole number"),
        ("{5.100: ", "{5.10: ", "did you mean '5.100'"),
        ("{a: ", "{aa: ", "did you mean 'a'"),
        ("name: no", "baseline: cpp", "did you mean 'cp'"),
        ("name: no", "name: [", "not valid YAML"),
    ],
)
def test_an_error_names_the_key_and_the_nearest_valid_one(old, new, message, read):
    with pytest.raises(InputError, match=message):
        read(CONFIG.replace(old, new))


def test_a_name_may_hold_any_text_but_control_characters(read):
    assert read(CONFIG.replace("name: no", "name: a\u00a0\u200db")).name == "a\u00a0\u200db"
    with pytest.raises(InputError, match="control character"):
        read(CONFIG.replace("name: no", 'name: "a\\eb"'))


def test_keys_change_with_what_decides_a_result_and_with_nothing_else(read, write):
    def keys(text=CONFIG):
        return {job.key for job in plan(read(text))}

    before = keys()
    assert keys(CONFIG.replace("name: grid", "name: other, beta: 2.0")) == before
    assert len(keys(CONFIG.replace("1e-2", "0.5")) & before) == 20
    assert not keys(CONFIG.replace("2s", "3s")) & before
    write("n = 7;", "data/a.dzn")
    assert len(keys() - before) == 12
    write("% changed", "part.mzn")
    assert len(keys() - before) == 24


def test_a_damaged_file_is_read_or_refused_by_name(read):
    for mutant in mutations(CONFIG.replace("solvers:", "#"), seed=0, count=600):
        try:
            assert plan(read(mutant))
        except InputError as error:
            assert "e.yaml" in str(error)


@pytest.mark.parametrize("name", ["smoke", "tune", "backends"])
def test_the_shipped_configs_are_valid(name, request):
    if name == "backends":
        request.getfixturevalue("chuffed")
    assert config.read_experiment(ROOT / "configs" / f"{name}.yaml").name == name
