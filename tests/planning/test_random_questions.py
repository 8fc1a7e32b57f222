"""Ranked objectives, fronts, repairs and alternatives on random models, against brute force."""

import itertools
import os
import random

import pytest

import cpoaco

SEEDS = range(int(os.environ.get("CPOACO_RANDOM_MODELS", "3")))


class Case:
    """Three variables under one constraint, and two goals. The seed decides their types."""

    def __init__(self, seed):
        rng = random.Random(seed)
        optional, floats = seed % 3 == 1, seed % 3 == 2
        weights, limit = [rng.randint(1, 3) for _ in range(3)], rng.randint(2, 5)
        # Quarters are exact as floats.
        unit, base = (0.25, rng.choice([0.0, 1e6])) if floats else (1, 0)
        rows = [[unit * rng.randint(-4, 4) for _ in range(3)] for _ in range(2)]
        self._rows, self._base = rows, base
        value = "(x[i] default 0)" if optional else "x[i]"
        self.text = f"""array[0..2] of var {"opt 1" if optional else "0"}..2: x;
            array[1..0] of var 1..2: none;
            constraint sum(i in 0..2)({weights}[i + 1] * {value}) >= {limit};"""
        self.goals = [f"{base} + sum(i in 0..2)({row}[i + 1] * {value})" for row in rows]
        points = list(itertools.product([None if optional else 0, 1, 2], repeat=3))
        self.plans = [plan for plan in points if self._dot(weights, plan) >= limit]
        self.old = rng.choice(points)

    @staticmethod
    def _dot(row, plan):
        return sum(factor * (value or 0) for factor, value in zip(row, plan, strict=True))

    def values(self, plan):
        return [self._base + self._dot(row, plan) for row in self._rows]

    def solve(self, **question):
        result = cpoaco.solve(model_text=self.text, time_limit=300, **question)
        assert result.status == "optimal"
        assert tuple(result.solution["x"]) in self.plans
        return result


def changes(plan, other):
    return sum(own != theirs for own, theirs in zip(plan, other, strict=True))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_repair_has_the_fewest_changes_and_then_the_best_goals(seed):
    case = Case(seed)
    start = {"x": list(case.old), "none": []}
    result = case.solve(start=start, stay_close=True, minimize=case.goals)
    best = min([changes(plan, case.old), *case.values(plan)] for plan in case.plans)
    assert [result.changes, *result.objectives] == best


@pytest.mark.parametrize("seed", SEEDS)
def test_a_front_has_each_best_compromise(seed):
    case = Case(seed)
    result = case.solve(minimize=case.goals[0], maximize=case.goals[1], pareto=True)
    points = {tuple(case.values(plan)) for plan in case.plans}
    front = [p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points)]
    assert [tuple(point["objectives"]) for point in result.front] == sorted(front)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_alternative_is_the_farthest_within_the_margin(seed):
    case = Case(seed)
    result = case.solve(maximize=case.goals[0], alternatives=2, within=50)
    most = max(case.values(plan)[0] for plan in case.plans)
    near = [plan for plan in case.plans if case.values(plan)[0] >= most - abs(most) / 2]
    found = [tuple(plan["solution"]["x"]) for plan in result.alternatives]
    assert (result.objective, set(found) <= set(near)) == (most, True)
    assert changes(found[0], found[-1]) == max(changes(found[0], plan) for plan in near)
