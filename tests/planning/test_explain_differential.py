"""`explain` and `best_effort` against brute force. `make differential` runs many more."""

import os
import random

import pytest
from random_rules import RandomModel, keys

import cpoaco

SEEDS = int(os.environ.get("CPOACO_RANDOM_MODELS", "4"))
MODELS = [(seed, False) for seed in range(SEEDS)] + [(seed, True) for seed in range(SEEDS // 4)]


@pytest.mark.parametrize(("seed", "floats"), MODELS)
def test_a_conflict_does_not_hold_and_none_of_it_can_be_spared(seed, floats):
    model = RandomModel(seed, floats)
    found = cpoaco.explain(model_text=model.text, time_limit=200)
    if model.can_hold(model.holding):
        assert (found.status, found.conflict) == ("feasible", []), model.text
        return
    conflict = keys(found.conflict)
    assert (found.status, found.minimal) == ("unsatisfiable", True), model.text
    assert not model.can_hold(conflict), model.text
    assert all(model.can_hold(conflict - {rule}) for rule in conflict), model.text


@pytest.mark.parametrize(("seed", "floats"), MODELS)
def test_a_plan_gets_exactly_the_rules_that_it_breaks(seed, floats):
    model = RandomModel(seed, floats)
    point = random.Random(seed).choice(model.points)
    found = cpoaco.explain(model_text=model.text, start=point.plan, time_limit=200)
    assert keys(found.broken) == model.broken_by(point), (model.text, point)
    assert found.status == ("unsatisfiable" if found.broken else "feasible"), (model.text, point)


@pytest.mark.parametrize(("seed", "floats"), MODELS[::2])
def test_the_nearest_plan_breaks_the_fewest_rules(seed, floats):
    model = RandomModel(seed, floats)
    result = cpoaco.solve(model_text=model.text, best_effort=True, time_limit=200)
    fewest = min(len(model.broken_by(point)) for point in model.points)
    if not fewest:
        assert result.nearest is None and not model.broken_by(model.point_of(result.solution))
        return
    assert (result.status, result.solution) == ("unsatisfiable", None), model.text
    assert result.nearest, (model.text, result.stats["notes"])
    assert len(result.nearest["broken"]) == fewest, (model.text, result.nearest)
    if not floats:
        point = model.point_of(result.nearest["solution"])
        assert keys(result.nearest["broken"]) == model.broken_by(point), model.text
