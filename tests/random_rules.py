"""Small random models whose rules Python can evaluate too."""

import itertools
import random
from collections.abc import Callable
from typing import NamedTuple

HEAD = """include "globals.mzn";
array[1..3] of var 1..3: x; var opt 1..2: 'may be'; var set of 1..2: s; /* constraint false; */
array[1..0] of var 1..3: none; array[1..2] of int: c = [2, 3];
"""
FLOAT_HEAD = "var 0..2: k; var 0.0..9.0: f; var float: g = f + 0.5 * k;\n"


class Point(NamedTuple):
    x: tuple = ()
    maybe: int | None = None
    s: frozenset = frozenset()
    k: int = 0
    f: float = 0.0

    @property
    def plan(self):
        if not self.x:
            return {"k": self.k, "f": self.f}
        return {"x": list(self.x), "may be": self.maybe, "s": {"set": sorted(self.s)}, "none": []}


class Item(NamedTuple):
    """`holds(point, **loop_values)` for each of `values` is one rule."""

    text: str
    holds: Callable
    values: tuple = ({},)


def _is_circuit(x):
    return x in ((2, 3, 1), (3, 1, 2))


def _precedes(x, first, second):
    return second not in x or first in x[: x.index(second)]


def _integer_items(rng):
    a, b, d = rng.sample(range(3), 3)
    xa, xb, xd = (f"x[{at + 1}]" for at in (a, b, d))
    v, w = rng.sample((1, 2, 3), 2)
    rows = rng.sample(list(itertools.product((1, 2, 3), repeat=2)), 3)
    table = "|".join(f"{one}, {other}" for one, other in rows)
    steps, all_three = ({"i": 1}, {"i": 2}), ({"i": 1}, {"i": 2}, {"i": 3})
    return [
        Item(f"{xa} < {xb}", lambda p: p.x[a] < p.x[b]),
        Item(f"{xa} ≠ {v} % a; comment /\\ false\n", lambda p: p.x[a] != v),
        Item(
            f"{xa} = {v} ∧ {xb} = {w} \N{LOGICAL OR} {xd} = 1",
            lambda p: (p.x[a], p.x[b]) == (v, w) or p.x[d] == 1,
        ),
        Item(f"{xa} > 1 /\\ {xb} > 1 → {xd} = 1", lambda p: min(p.x) == 1),
        Item(f"c[{xa}] = {xb}", lambda p: p.x[a] + 1 == p.x[b]),
        Item(f"6 div ({xa} - 1) > 2", lambda p: p.x[a] > 1),
        Item(
            f"let {{var 1..2: half}} in 2 * half = {xa} + {xb}", lambda p: p.x[a] + p.x[b] in (2, 4)
        ),
        Item("all_different(x)", lambda p: len(set(p.x)) == 3),
        Item("not all_different(x)", lambda p: len(set(p.x)) < 3),
        Item("circuit(x)", lambda p: _is_circuit(p.x)),
        Item("subcircuit(x)", lambda p: len(set(p.x)) == 3),
        Item(f"table([{xa}, {xb}], [|{table}|])", lambda p: (p.x[a], p.x[b]) in rows),
        Item(f"table([{xa} > 1, {xb} > 2], [|true, false|])", lambda p: p.x[a] > 1 and p.x[b] < 3),
        Item(
            "regular(x, 2, 2, [|1, 2|0, 2|], 1, {2})",
            lambda p: p.x in ((1, 1, 2), (1, 2, 2), (2, 2, 2)),
        ),
        Item("regular(x, 1, 2..3, array2d(1..1, 2..3, [1, 1]), 1, {1})", lambda p: 1 not in p.x),
        Item("cumulative(x, [1, 1, 1], [2, 2, 1], 3)", lambda p: p.x[0] != p.x[1]),
        Item(f"value_precede({v}, {w}, x)", lambda p: _precedes(p.x, v, w)),
        Item("seq_precede_chain(x)", lambda p: _precedes(p.x, 1, 2) and _precedes(p.x, 2, 3)),
        Item(f"occurs('may be') /\\ true -> {xa} = {v}", lambda p: p.maybe is None or p.x[a] == v),
        Item(f"'may be' = {xa}", lambda p: p.maybe == p.x[a]),
        Item("absent('may be')", lambda p: p.maybe is None),
        Item(f"card(s) = {xa}", lambda p: len(p.s) == p.x[a]),
        Item(f"sum(none) + {xa} = {v}", lambda p: p.x[a] == v),
        Item("forall(n in none)(n > 5)", None, ()),
        Item(
            '∀(i in 1..2)((x[i] <= x[i + 1]) :: "step; \\(i)")',
            lambda p, i: p.x[i - 1] <= p.x[i],
            steps,
        ),
        Item(f"forall([x[j] != {v} | i in 1..2, j = i + 1])", lambda p, i: p.x[i] != v, steps),
        Item(f"forall(i in s)(x[i] = {v})", lambda p, i: i not in p.s or p.x[i - 1] == v, steps),
        Item(
            f"forall(i in 1..3 where x[i] > 1)(x[i] = {v})",
            lambda p, i: p.x[i - 1] in (1, v),
            all_three,
        ),
        Item(
            f"forall(own in x)(own != {v})",
            lambda p, own: p.x[int(own[2]) - 1] != v,
            tuple({"own": f"x[{i}]"} for i in (1, 2, 3)),
        ),
    ]


def _float_items(rng):
    """Whole and half numbers only, so that the solutions of any subset include one of the grid."""
    low, high, k = rng.randint(4, 12) / 2, rng.randint(2, 10) / 2, rng.randint(0, 2)
    return [
        Item(f"f >= {low}", lambda p: p.f >= low),
        Item(f"g <= {high}", lambda p: p.f + p.k / 2 <= high),
        Item(f"k != {k}", lambda p: p.k != k),
        Item(f"f + k = {high}", lambda p: p.f + p.k == high),
        Item("forall(i in 1..2)(f >= i * k)", lambda p, i: p.f >= i * p.k, ({"i": 1}, {"i": 2})),
    ]


class RandomModel:
    """A rule is its item's line with its loop values. `holding` has the points of each."""

    def __init__(self, seed, floats=False):
        rng = random.Random(seed)
        if floats:
            self.text, items = FLOAT_HEAD, rng.sample(_float_items(rng), 4)
            self.points = [Point(k=k, f=half / 2) for k in range(3) for half in range(19)]
        else:
            self.text, items = HEAD, rng.sample(_integer_items(rng), rng.randint(3, 7))
            sets = map(frozenset, ((), (1,), (2,), (1, 2)))
            choices = itertools.product((1, 2, 3), repeat=3), (None, 1, 2), sets
            self.points = [Point(*values) for values in itertools.product(*choices)]
        self.holding = {}
        for item in items:
            line = self.text.count("\n") + 1
            self.text += f"constraint {item.text};\n"
            for values in item.values:
                points = {point for point in self.points if item.holds(point, **values)}
                self.holding[line, *values.items()] = points
        self.text += 'output ["\\("%" ++ ";")"];\nsolve satisfy;\n'

    def can_hold(self, rules):
        return bool(set(self.points).intersection(*(self.holding[rule] for rule in rules)))

    def broken_by(self, point):
        return {rule for rule, points in self.holding.items() if point not in points}

    def point_of(self, solution):
        if "k" in solution:
            return Point(k=solution["k"], f=solution["f"])
        ranges = [part if isinstance(part, list) else [part] for part in solution["s"]["set"]]
        members = frozenset(member for part in ranges for member in range(part[0], part[-1] + 1))
        return Point(tuple(solution["x"]), solution["may be"], members)


def keys(rules):
    return {(rule["line"], *rule["values"].items()) for rule in rules}
