import json

import numpy as np
import pytest
from scipy.stats import friedmanchisquare

from cpoaco import load_results
from cpoaco.tuning.racing import Race, worse_than_best
from cpoaco.tuning.space import Choice, Range
from support import INSTANCES, cli

SPACE = {
    "rate": Range(0.001, 1, logarithmic=True),
    "size": Range(1, 50, whole=True),
    "kind": Choice(["a", "b", "c"]),
}


def test_a_race_finds_a_planted_best_within_its_budget():
    def cost(candidate):
        return (
            abs(np.log10(candidate["rate"]) + 2)
            + abs(candidate["size"] - 35) / 20
            + (candidate["kind"] != "b")
        )

    found = []
    for seed in range(8):
        rng, runs = np.random.default_rng(seed), []

        def evaluate(candidates, blocks, rng=rng, runs=runs):
            runs += [*candidates] * len(blocks)
            noise = rng.normal(0, 0.2, (len(blocks), len(candidates)))
            return [cost(each) for each in candidates] + noise + 100 * rng.random((len(blocks), 1))

        race = Race(SPACE, evaluate, lambda each: each["size"] != 7, lambda _: None, rng)
        found.append(cost(race.run({"rate": 0.5, "size": 5, "kind": "a"}, 1000)))
        assert len(runs) <= 1000
        assert all(0.001 <= each["rate"] <= 1 and each["size"] != 7 for each in runs)
    # A candidate drawn at random costs about 2.2.
    assert np.median(found) < 0.2
    assert max(found) < 0.6


@pytest.mark.parametrize("count", [2, 6])
def test_an_equal_candidate_is_seldom_dropped(count):
    rng, dropped = np.random.default_rng(0), 0
    for _ in range(100):
        costs = rng.normal(10, 1, (15, count))
        for blocks in range(5, 16):
            costs = costs[:, ~worse_than_best(costs[:blocks])]
        dropped += count - costs.shape[1]
    assert dropped / (100 * count) < 0.12


def test_somebody_is_dropped_exactly_when_friedmans_test_says_so():
    rng, verdicts = np.random.default_rng(1), []
    for _ in range(60):
        costs = rng.integers(0, 4, (8, 4)) + np.array([0, 0, 1, 1.0])
        verdicts.append(friedmanchisquare(*costs.T).pvalue < 0.05)
        assert worse_than_best(costs).any() == verdicts[-1]
    assert 5 < sum(verdicts) < 55


def test_runs_without_a_solution_rank_last_and_ties_drop_nobody():
    assert worse_than_best(np.array([[1, np.inf]] * 7)).tolist() == [False, True]
    assert not worse_than_best(np.full((9, 3), np.inf)).any()


def test_tune_writes_a_config_that_runs_and_resumes_without_new_runs(write, tmp_path):
    config = write(
        f"""time_limit: 2
instances: [{{model: mkp, data: '{INSTANCES}/mkp-3x15.txt'}}]
tune:
  method: cpo-aco
  budget: 12
  holdout: [mkp-3x15-02]
  parameters: {{it_max: [1], ants: {{min: 2, max: 5}}, phase1_share: [0.001]}}
""",
        "t.yaml",
    )
    out = tmp_path / "deep" / "out"
    first = cli("tune", config, "--out", out)
    assert "race 1: #0 (the defaults) entered" in first.stdout
    race = json.loads((out / "race.json").read_text())
    assert (race["runs"], race["holdout"]) == (12, ["mkp-3x15-02"])
    defaults_won = race["winner"]["it_max"] != 1
    assert ("The defaults won the race against 1 other candidate" in first.stdout) == defaults_won
    assert [(run.instance, run.method) for run in load_results(out)] == [
        ("mkp-3x15-02", method)
        for method in (["default"] if defaults_won else ["default", "tuned"])
    ]
    times = {path: path.stat().st_mtime_ns for path in (out / "runs").iterdir()}
    assert cli("tune", config, "--out", out).stdout == first.stdout
    assert times == {path: path.stat().st_mtime_ns for path in (out / "runs").iterdir()}
    assert "3 runs" in cli("run", out / "best.yaml", "--dry-run").stdout
