import numpy as np
import pytest

import cpoaco
from cpoaco.methods.pacing import AdaptivePacing, Pacing
from support import optimum, random_data

KNAPSACK = random_data("mkp", 3, n=14)


def colony(problem="mkp", data=KNAPSACK, seed=0, **parameters):
    parameters = {"phase1_share": 0.9} | parameters
    return cpoaco.solve(
        problem, data, method="cpo-aco", seed=seed, parameters=parameters, time_limit=120
    )


def test_a_seed_and_max_cycles_make_phase_one_reproducible():
    first, again, other = (colony(seed=seed, max_cycles=8, rho=0.2) for seed in (1, 1, 2))
    means = [[cycle.cycle_mean for cycle in run.history] for run in (first, again, other)]
    assert means[0] == means[1] != means[2]
    assert np.array_equal(first.trails.levels, again.trails.levels)
    assert (first.stats["ants"], first.stats["cycles"]) == (160, 8)


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [({"it_max": 2}, "it_max"), ({"rho": 0.5}, "d_min"), ({"phase1_share": 0}, "time")],
)
def test_each_stop_condition_ends_phase_one(parameters, reason):
    result = colony(**parameters)
    assert (result.stats["stopped_by"], result.status) == (reason, "optimal")
    if reason == "it_max":
        assert len({cycle.best for cycle in result.history[-3:]}) == 1
    if reason == "d_min":
        assert result.history[-1].distance <= 0.05 < result.history[-2].distance


def test_a_lone_ant_has_no_distance_and_never_converges():
    result = colony(ants=1, d_min=1, max_cycles=3)
    assert [cycle.distance for cycle in result.history] == [None] * 3
    assert result.stats["stopped_by"] == "max_cycles"


@pytest.mark.parametrize(("problem", "left"), [("mkp", 0.99), ("qap", 0.9)])
def test_the_default_evaporation_depends_on_the_domains(problem, left):
    levels = colony(problem, random_data(problem, 0), max_cycles=1).trails.levels
    assert sorted(set(levels.ravel())) == pytest.approx([left, 1])


def test_the_colony_learns_only_with_pheromone():
    def last_ants(alpha):
        history = colony(max_cycles=30, rho=0.2, alpha=alpha, d_min=0).history
        return np.mean([cycle.cycle_mean for cycle in history[-3:]])

    assert last_ants(1) > 1.2 * last_ants(0)


@pytest.mark.parametrize("engine", ["flatzinc", "minizinc"])
@pytest.mark.parametrize("phase2", ["trails", "bound-only", "sampled"])
def test_every_form_of_phase_two_proves_the_optimum(engine, phase2):
    result = colony(engine=engine, phase2=phase2, max_cycles=1, ants=2)
    assert (result.status, result.objective) == ("optimal", optimum("mkp", KNAPSACK))
    assert result.stats["engine"] == engine


def test_a_named_array_is_the_heuristic_factor(write):
    model = write("""array[1..3] of var 2..4: x; solve minimize sum(x);
        array[1..3, 2..4] of float: h = array2d(1..3, 2..4, [0, 1, 0, 0, 0, 1, 0, 0, 1]);
        array[1..2] of int: short = [1, 2];""")
    assert colony(model, {}, heuristic="h", max_cycles=1).history[0].cycle_mean == 11
    with pytest.raises(cpoaco.InputError, match="fits no array"):
        colony(model, {}, heuristic="short")


def test_stuck_ants_fall_back_on_the_models_own_search(write):
    # Only the model's value order avoids the pigeons, who cannot all have a hole.
    model = write("""array[1..14] of var 1..13: pigeon; array[1..30] of var 0..1: key;
        constraint forall(i, j in 1..14 where i < j)(pigeon[i] != pigeon[j] \\/ sum(key) = 30);
        solve :: int_search(key ++ pigeon, input_order, indomain_max)
        maximize sum(key) + pigeon[1] + a + b;
        var 0..1: a; var 0..1: b; constraint a != b;""")
    for method in ("cpo-aco", "cp"):
        result = cpoaco.solve(model, method=method, time_limit=60)
        assert (result.status, result.objective) == ("optimal", 44)
        assert "falling back" in result.stats["notes"][0]


def test_adaptive_pacing_goes_on_where_unrelated_ants_are_close(write):
    model = write("""array[1..60] of var 0..1: x; constraint sum(x) <= 1;
        solve maximize sum(i in 1..60)(i * x[i]);""")
    fixed, adaptive = (colony(model, {}, max_cycles=3, adaptive=each) for each in (False, True))
    assert (fixed.stats["stopped_by"], fixed.stats["cycles"]) == ("d_min", 1)
    assert adaptive.stats["cycles"] == 3


@pytest.mark.parametrize(("cycle_seconds", "rho"), [(0.09, 0.012), (0.9, 0.12)])
def test_adaptive_evaporation_follows_the_rate_of_cycles(cycle_seconds, rho, monkeypatch):
    monkeypatch.setattr("time.monotonic", iter([0, cycle_seconds]).__next__)
    pacing = AdaptivePacing(Pacing(0.01, 25, 0.05), seconds_left=100)
    pacing.observe(0.5)
    monkeypatch.undo()
    assert (pacing.rho, pacing.seconds, pacing.d_min) == (pytest.approx(rho), 90, 0.05)
