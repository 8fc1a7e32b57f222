import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import small_models
from cpoaco.bounds import lower_bounds, relaxation
from cpoaco.bounds.simplex import Simplex, rounded_up
from cpoaco.clock import NEVER, Deadline, OutOfTime
from cpoaco.model.reading import read
from generators import MODELS, generate
from random_models import GLOBALS, brute_force, random_model
from support import compiled_whole

SEEDS = range(50)
# Each with the share of its models on which the bound has to reach the optimum.
KINDS = {
    small_models.successors: 0.5,
    small_models.totals: 0.2,
    small_models.channels: 0.4,
    small_models.arcs: 0.25,
    small_models.positions: 0.3,
    small_models.machines: 0.4,
    small_models.areas: 0.4,
    small_models.flow_shops: 0.2,
    small_models.facilities: 0.1,
    small_models.mixtures: 0.2,
}


def bound_of(model, below=math.inf):
    return max(lower_bounds(model, below, NEVER), default=-math.inf)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_no_bound_exceeds_the_optimum_and_many_reach_it(kind):
    reached = []
    for seed in SEEDS:
        sketch = kind(seed)
        if (optimum := sketch.optimum()) < math.inf:
            bound = bound_of(sketch.model)
            assert bound <= optimum, seed
            assert bound_of(sketch.model, optimum + 1) <= optimum, seed
            reached.append(bound == optimum)
    assert len(reached) > len(SEEDS) / 2
    assert np.mean(reached) >= KINDS[kind]


@pytest.mark.parametrize("kind", [small_models.successors, small_models.facilities])
def test_wrong_prices_from_the_solver_give_no_wrong_bound(kind, monkeypatch):
    solve, rng = Simplex.solve, np.random.default_rng(0)

    def noisy(self):
        for values, duals in solve(self):
            yield values, duals + rng.normal(0, 0.3, len(duals))

    monkeypatch.setattr(Simplex, "solve", noisy)
    for seed in range(15):
        sketch = kind(seed)
        assert bound_of(sketch.model) <= sketch.optimum(), seed


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_the_bound_for_models_too_large_to_relax_holds_too(kind, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_COLUMNS", -1)
    for seed in range(20):
        sketch = kind(seed)
        optimum = sketch.optimum()
        assert bound_of(sketch.model) <= optimum, seed
        assert bound_of(sketch.model, optimum + 1) <= optimum, seed


@pytest.mark.parametrize("seed", range(4))
def test_an_assignment_too_large_to_relax_has_its_optimum_as_the_bound(seed, write, monkeypatch):
    monkeypatch.setattr(relaxation, "_MOST_COLUMNS", -1)
    gains = np.random.default_rng(seed).integers(-9, 30, (5, 6))
    flat = compiled_whole(
        write(f"""include "all_different.mzn"; array[1..5] of var 1..6: x; var 0..3: extra;
        array[1..5, 1..6] of int: gain = array2d(1..5, 1..6, {gains.ravel().tolist()});
        constraint all_different(x) /\\ x[2] != 3;
        solve maximize 7 + extra + 2 * sum(i in 1..5)(gain[i, x[i]]);""")
    )
    choices = (own for own in itertools.permutations(range(6), 5) if own[1] != 2)
    assert bound_of(read(flat)) == -10 - 2 * max(gains[range(5), own].sum() for own in choices)


def test_rounding_never_lifts_a_sum_over_an_integer():
    parts = [2.0**40, 0.0002, -(2.0**40), -0.0002]
    assert sum(parts) > 0 == sum(map(Fraction, parts))
    assert rounded_up(sum(parts), sum(map(abs, parts)), len(parts)) == 0
    assert rounded_up(6.01, 100, 100) == 7


def test_it_stops_at_the_deadline():
    with pytest.raises(OutOfTime):
        list(lower_bounds(small_models.successors(0).model, math.inf, Deadline.after(0)))


def formulation_bounds(kind, names, scale, folder):
    (data := folder / "data.dzn").write_text(generate(kind, 0, scale))
    models = {name: read(compiled_whole(MODELS / kind / f"{name}.mzn", data)) for name in names}
    return {name: bound_of(model) for name, model in models.items()}


@pytest.mark.parametrize(
    ("kind", "names", "scale"),
    [
        (
            "tour",
            ["successors", "positions", "both-ways", "ranks", "table", "channelled", "matrix"],
            0.1,
        ),
        (
            "deliveries",
            ["successors", "predecessors", "positions", "implications", "rows", "both-ways"],
            0.12,
        ),
        ("jobshop", ["disjunctive", "pairs", "ends", "big-m"], 0.4),
    ],
)
def test_the_formulations_of_a_problem_have_the_same_bound(kind, names, scale, tmp_path):
    bounds = formulation_bounds(kind, names, scale, tmp_path)
    assert min(bounds.values()) == max(bounds.values()) > 0, bounds


def test_rectangles_that_may_be_turned_keep_their_area(tmp_path):
    (path := tmp_path / "strip.mzn").write_text("""
        include "diffn.mzn";
        array[1..4] of int: long = [4, 4, 3, 5];
        array[1..4] of var 0..20: x;
        array[1..4] of var 0..20: y;
        array[1..4] of var bool: turned;
        array[1..4] of var int: dx = [if turned[p] then 2 else long[p] endif | p in 1..4];
        array[1..4] of var int: dy = [if turned[p] then long[p] else 2 endif | p in 1..4];
        constraint diffn(x, y, dx, dy) /\\ forall(p in 1..4)(x[p] + dx[p] <= 4);
        solve minimize max(p in 1..4)(y[p] + dy[p]);
    """)
    assert bound_of(read(compiled_whole(path))) in (2 * (4 + 4 + 3 + 5) / 4, 9)


@pytest.mark.parametrize("seed", range(0, len(GLOBALS), 4))
def test_no_bound_contradicts_brute_force_on_a_compiled_model(seed, write):
    text, objective = random_model(seed)
    if (best := brute_force(objective)) is not None:
        assert bound_of(read(compiled_whole(write(text))), -best + 1) <= -best, text
