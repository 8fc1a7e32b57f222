"""Random small models against brute force. An undefined term makes its nearest Boolean false."""

import itertools
import math
import operator
import random

import pytest

import cpoaco

DOMAINS = {
    "x": range(-3, 4),
    "y": (-2, 0, 1, 3),
    "z": range(-1, 3),
    "o": (None, -1, 0, 2),
    "s": [frozenset(each) for size in range(3) for each in itertools.combinations((0, 2), size)],
}
DECLARATIONS = """var -3..3: x; var {-2, 0, 1, 3}: y; var -1..2: z;
var opt {-1, 0, 2}: o; var set of {0, 2}: s;
"""
ARITHMETIC = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} * {})": operator.mul,
    "({} div {})": lambda a, b: int(a / b),
    "({} mod {})": lambda a, b: int(math.fmod(a, b)) if b else 1 // b,
    "max({}, {})": max,
    "abs({} - {})": lambda a, b: abs(a - b),
    "[{}, 2, x][{}]": None,
}
COMPARISONS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
CONNECTIVES = {"/\\": operator.and_, "\\/": operator.or_, "->": operator.le, "xor": operator.ne}
LEAVES = [
    *((name, operator.itemgetter(name)) for name in "xyzxyz"),
    ("card(s)", lambda v: len(v["s"])),
    ("(o default 1)", lambda v: 1 if v["o"] is None else v["o"]),
    ("pow(y, z)", lambda v: v["y"] ** v["z"] if v["z"] >= 0 else int(1 / v["y"])),
]


def term(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(LEAVES)
    form, rule = rng.choice(list(ARITHMETIC.items()))
    (left, f), (right, g) = term(rng, depth - 1), term(rng, depth - 1)
    if rule is None:
        return form.format(left, right), lambda v: {1: f(v), 2: 2, 3: v["x"]}[g(v)]
    if rng.random() < 0.25:
        right, g = f"({(constant := rng.choice((-2, 2, 3)))})", lambda v: constant
    return form.format(left, right), lambda v: rule(f(v), g(v))


def defined_and(holds):
    def evaluate(values):
        try:
            return bool(holds(values))
        except (ZeroDivisionError, KeyError):
            return False

    return evaluate


def formula(rng, depth):
    if depth:
        word, rule = rng.choice(list(CONNECTIVES.items()))
        (left, f), (right, g) = formula(rng, depth - 1), formula(rng, rng.randrange(depth))
        return f"({left} {word} {right})", lambda v: rule(f(v), g(v))
    (left, f), kind = term(rng, 2), rng.random()
    if kind < 0.15:
        return f"({left} in s)", defined_and(lambda v: f(v) in v["s"])
    if kind < 0.25:
        return f"(o = {left})", defined_and(lambda v: f(v) == v["o"])
    (right, g), (word, rule) = term(rng, 1), rng.choice(list(COMPARISONS.items()))
    return f"({left} {word} {right})", defined_and(lambda v: rule(f(v), g(v)))


def random_model(seed):
    """The text, and the objective of each point that satisfies it."""
    rng = random.Random(seed)
    (rule, holds), wishes = formula(rng, seed % 3), [formula(rng, 0) for _ in range(3)]
    weights = [rng.choice((-9, -4, 5, 7)) for _ in wishes]
    score = " + ".join(f"{w} * {text}" for w, (text, _) in zip(weights, wishes, strict=True))
    points = (dict(zip(DOMAINS, p, strict=True)) for p in itertools.product(*DOMAINS.values()))
    values = [
        v["x"] - v["y"] + sum(w * f(v) for w, (_, f) in zip(weights, wishes, strict=True))
        for v in points
        if holds(v)
    ]
    return f"{DECLARATIONS}constraint {rule};\nsolve maximize x - y + {score};", values


def disagreement(seed, solver, path):
    text, values = random_model(seed)
    path.write_text(text)
    result = cpoaco.solve(path, solver=solver, method="native", time_limit=100)
    expected = ("optimal", max(values)) if values else ("unsatisfiable", None)
    return None if (result.status, result.objective) == expected else (text, result, expected)


@pytest.mark.parametrize("batch", range(3))
def test_the_optimum_is_that_of_brute_force(batch, any_solver, tmp_path):
    count = 2 if any_solver == "chuffed" else 8
    for seed in range(batch * count, (batch + 1) * count):
        assert disagreement(seed, any_solver, tmp_path / "model.mzn") is None
