"""A pheromone rule of the user's own."""

import numpy as np
import pytest

import cpoaco
from cpoaco.colony.rule import make_trails, try_rule
from cpoaco.experiment.config import read_experiment
from cpoaco.experiment.execution import execute
from cpoaco.experiment.plan import plan
from support import INSTANCES, ROOT, random_data

HEAD = "import numpy as np\nfrom cpoaco import PheromoneRule\nclass Mine(PheromoneRule):\n"
MARKING = HEAD + "    def lay(self, levels, *rest): return np.full(levels.shape, 0.625)\n"


def test_the_base_class_is_the_papers_rule(write):
    rng, valid = np.random.default_rng(0), np.arange(4) < np.array([[4], [2], [3]])
    both = [
        make_trails(rule, valid, 0.05, 2) for rule in (None, str(write(HEAD + " pass", "r.py")))
    ]
    for _ in range(40):
        ants, costs, factors = rng.integers(0, 2, (5, 3)), rng.integers(1, 4, 5), rng.random((3, 4))
        best = rng.integers(0, 2)
        for trails in both:
            trails.evaporate(0.3)
            trails.reward_cycle(ants, costs, ants[0], best)
        assert np.allclose(*(trails.log_weights(1.5, factors, 2) for trails in both))


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("x = (", "r.py: SyntaxError"),
        ("x = 1", "one subclass of cpoaco.PheromoneRule, and has 0"),
        (HEAD + "    def evaporate(self, levels): return 1 / 0", "r.py:4: ZeroDivisionError"),
        (HEAD + "    def lay(self, *_): pass", "lay must return an array of the shape"),
        (HEAD + "    def weigh(self, levels, *_): return -levels", "weigh must return finite"),
    ],
)
def test_a_faulty_rule_is_named(code, cause, write):
    with pytest.raises(cpoaco.InputError, match=cause):
        try_rule(str(write(code, "r.py")))


def test_the_default_method_lays_by_it(write):
    parameters = {"rule": write(MARKING, "r.py"), "local_search": False}
    data = random_data("qap", 0, 14)
    result = cpoaco.solve("qap", data, solver="gecode", time_limit=3, parameters=parameters)
    assert set(result.trails.levels.ravel()) == {0.625}


def test_ants_choose_by_it(write):
    only_zero = (
        HEAD
        + "    def weigh(self, levels, *_): return levels * 0 + (np.arange(levels.shape[1]) == 0)"
    )
    parameters = {"rule": write(only_zero, "r.py"), "max_cycles": 1}
    result = cpoaco.solve("mkp", random_data("mkp", 0), method="cpo-aco", parameters=parameters)
    assert result.history[0].cycle_mean == 0


def test_in_an_experiment_it_travels_and_is_part_of_the_key(write):
    rule = write(MARKING, "rules/r.py")
    config = write(
        f"time_limit: 60\ninstances: [{{model: qap, data: {INSTANCES / 'qap-7.dat'}}}]\n"
        "methods: [{method: cpo-aco, max_cycles: 1, rule: rules/r.py}]",
        "e.yaml",
    )
    (job,) = plan(read_experiment(config))
    rule.write_text((ROOT / "configs/own/ranked.py").read_text())
    assert plan(read_experiment(config))[0].key != job.key
    assert job.labels["method"].endswith("rule=rules/r.py")
    assert np.unique(execute(job)["trails"]["levels"]).tolist() == [0.625]
