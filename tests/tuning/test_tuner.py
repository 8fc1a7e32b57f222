from dataclasses import fields

import numpy as np
import pytest

from cpoaco import InputError
from cpoaco.experiment.config import read_experiment
from cpoaco.experiment.store import Store
from cpoaco.methods import METHODS
from cpoaco.tuning.effects import SWITCHED_OFF
from cpoaco.tuning.section import read_tuning
from cpoaco.tuning.tuner import Tuner
from support import INSTANCES


@pytest.fixture
def tuning(write):
    def read(method, parameters, solver="gecode"):
        path = write(
            f"""time_limit: 2
solvers: [{solver}]
instances: [{{model: mkp, data: '{INSTANCES}/mkp-3x15.txt'}}]
tune: {{method: {method}, budget: 12, parameters: {{{parameters}}}}}
""",
            "t.yaml",
        )
        experiment = read_experiment(path)
        return experiment, read_tuning(experiment, path)

    return read


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("aco-lns", "kicks: [on, off]", "kicks has no effect"),
        ("aco-lns", "sideways: [on, off]", "sideways has no effect.*CP-SAT"),
        (
            "aco-lns",
            "local_search: [off], tenure: [4, 8]",
            "tenure .* local_search is always false",
        ),
        ("aco-ls", "trails: [off], attraction: {min: 0, max: 2}", "attraction has no effect"),
        ("cpo-aco", "adaptive: [on], phase1_share: [0.1, 0.5]", "phase1_share has no effect"),
    ],
)
def test_a_parameter_without_effect_is_refused(method, parameters, message, tuning):
    with pytest.raises(InputError, match=rf"t\.yaml.*{message}"):
        tuning(method, parameters)


def test_a_parameter_that_some_candidates_read_is_tuned(tuning):
    _, read = tuning("aco-lns", "local_search: [on, off], tenure: [4, 8], sideways: [off]", "auto")
    assert list(read.space) == ["local_search", "tenure", "sideways"]


def test_each_switch_and_what_it_turns_off_belong_to_one_method():
    known = [{field.name for field in fields(method.parameters)} for method in METHODS.values()]
    for switch, _, names in SWITCHED_OFF:
        assert any({switch, *names} <= own for own in known), switch


@pytest.mark.parametrize(("best", "methods"), [(20, ["default"]), (5, ["default", "tuned"])])
def test_only_another_winner_is_compared_with_the_defaults(best, methods, tuning, tmp_path):
    class IdleRunner:
        store = Store(tmp_path)

        def complete(self, jobs, title):
            return 0

    class PlantedTuner(Tuner):
        def _evaluate(self, candidates, blocks):
            return np.array([[1.0 + (own["ants"] != best) for own in candidates]] * len(blocks))

    tuner = PlantedTuner(*tuning("cpo-aco", "ants: [5, 20]"), IdleRunner())
    assert tuner.tune(lambda event: None) == {"ants": best}
    assert [run["method"] for run in Store(tmp_path).read_plan()["runs"].values()] == methods
