"""Seeded small models over the builtins and the globals, each with a meaning in plain Python.

Arguments may be constants, repeat a variable, or be empty. An undefined term makes its nearest
Boolean false.
"""

import itertools
import math
import operator
import random
from typing import NamedTuple

DOMAINS = {
    "x": range(-3, 4),
    "y": (-2, 0, 1, 3),
    "z": range(-1, 3),
    "w": range(1, 4),
    "o": (None, -1, 0, 2),
    "s": [frozenset(each) for size in range(3) for each in itertools.combinations((0, 2), size)],
}
DECLARATIONS = """include "globals.mzn";
var -3..3: x; var {-2, 0, 1, 3}: y; var -1..2: z; var 1..3: w;
var opt {-1, 0, 2}: o; var set of {0, 2}: s;
"""
ARITHMETIC = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({} * {})": operator.mul,
    "({} div {})": lambda a, b: int(a / b),
    "({} mod {})": lambda a, b: int(math.fmod(a, b)) if b else 1 // b,
    "max({}, {})": max,
    "min({}, {})": min,
    "abs({} - {})": lambda a, b: abs(a - b),
    "[{}, 2, x][{}]": None,
}
COMPARISONS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, "<=": operator.le}
CONNECTIVES = {"/\\": operator.and_, "\\/": operator.or_, "->": operator.le, "xor": operator.ne}
LEAVES = [
    *((name, operator.itemgetter(name)) for name in "xyzxyzw"),
    ("card(s)", lambda v: len(v["s"])),
    ("(o default 1)", lambda v: 1 if v["o"] is None else v["o"]),
    ("pow(y, z)", lambda v: v["y"] ** v["z"] if v["z"] >= 0 else int(1 / v["y"])),
    ("(if x > z then y else w endif)", lambda v: v["y"] if v["x"] > v["z"] else v["w"]),
    ("[4, -1, 0][w]", lambda v: (4, -1, 0)[v["w"] - 1]),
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


def is_cycle(after, loops):
    inside = [node for node, to in enumerate(after, 1) if node != to]
    if sorted(after) != list(range(1, len(after) + 1)):
        return False
    visited = inside[:1]
    while visited and after[visited[-1] - 1] != visited[0]:
        visited.append(after[visited[-1] - 1])
    return len(visited) == len(inside if loops else after)


def apart(starts, lengths, i, j):
    return starts[i] + lengths[i] <= starts[j] or starts[j] + lengths[j] <= starts[i]


def pairs(items):
    return itertools.combinations(range(len(items)), 2)


def fits(starts, lengths, usage, limit):
    tasks = list(zip(starts, lengths, usage, strict=True))
    return all(sum(r for s, d, r in tasks if s <= t < s + d) <= limit for t in range(-4, 9))


def loads(bins, weights):
    return [sum(w for b, w in zip(bins, weights, strict=True) if b == own) for own in (1, 2, 3)]


def accepted(word):
    state = 1
    for letter in word:
        state = state and [[2, 1, 0], [0, 1, 2]][state - 1][letter - 1]
    return state == 1


ROWS = [(1, 1, 0), (-2, 3, 3), (0, 1, 2), (2, 2, 2), (1, -1, 1), (3, 0, 0)]
TABLE = f"[|{'|'.join(str(row)[1:-1] for row in ROWS)}|]"


class Global(NamedTuple):
    # "A" is an array of any terms, "P" of positive ones, "N" of those that are not negative, and
    # "K" of such constants; all have one length. In lower case, each is one of them.
    signature: str
    holds: object
    lengths: tuple = (0, 2, 3, 3)
    reifies: bool = True


GLOBALS = {
    "all_different({})": Global("A", lambda a: len(set(a)) == len(a)),
    "alldifferent_except_0({})": Global("A", lambda a: all(a.count(v) < 2 for v in a if v)),
    "all_equal({})": Global("A", lambda a: len(set(a)) < 2),
    "among({}, {}, {{-2, 1}})": Global("aA", lambda n, a: a.count(-2) + a.count(1) == n),
    "count({}, {}, {})": Global("Aaa", lambda a, v, n: a.count(v) == n),
    "nvalue({}, {})": Global("aA", lambda n, a: len(set(a)) == n),
    "member({}, {})": Global("Aa", lambda a, v: v in a),
    "increasing({})": Global("A", lambda a: a == sorted(a)),
    "lex_less({}, {})": Global("AA", operator.lt, (1, 2, 3)),
    "lex_lesseq({}, {})": Global("AA", operator.le),
    "sort({}, {})": Global("AA", lambda a, b: sorted(a) == b, (1, 2), False),
    "value_precede(1, 0, {})": Global(
        "A", lambda a: 0 not in a or 1 in a[: a.index(0)], reifies=False
    ),
    "global_cardinality({}, [1, 0], [{}, {}])": Global(
        "Aaa", lambda a, m, n: (a.count(1), a.count(0)) == (m, n)
    ),
    "global_cardinality({}, [1, 2], [1, 0], [2, 1])": Global(
        "A", lambda a: a.count(1) in (1, 2) and a.count(2) < 2, (2, 3)
    ),
    "bin_packing(3, {}, {})": Global("PK", lambda b, w: max(loads(b, w)) <= 3, reifies=False),
    "bin_packing_load([{}, {}, {}], {}, {})": Global(
        "nnnPK", lambda p, q, r, b, w: loads(b, w) == [p, q, r], reifies=False
    ),
    "circuit({})": Global("A", lambda a: is_cycle(a, False), reifies=False),
    "subcircuit({})": Global("A", lambda a: is_cycle(a, True), reifies=False),
    "inverse({}, {})": Global(
        "AP", lambda f, g: [*enumerate(f, 1)] == sorted((v, k) for k, v in enumerate(g, 1))
    ),
    f"table({{}}, {TABLE})": Global("A", lambda a: tuple(a) in ROWS, (3,)),
    "regular({}, 2, 3, [|2, 1, 0|0, 1, 2|], 1, {{1}})": Global("P", accepted, reifies=False),
    "cumulative({}, {}, {}, {})": Global("ANNn", fits, reifies=False),
    "cumulative({}, {}, {}, 3)": Global("AKK", lambda *own: fits(*own, 3), reifies=False),
    "disjunctive({}, {})": Global(
        "AN", lambda s, d: all(apart(s, d, i, j) for i, j in pairs(s) if d[i] and d[j])
    ),
    "disjunctive_strict({}, {})": Global(
        "AK", lambda s, d: all(apart(s, d, i, j) for i, j in pairs(s))
    ),
    "diffn({}, {}, {}, {})": Global(
        "AAPN", lambda x, y, w, h: all(apart(x, w, *p) or apart(y, h, *p) for p in pairs(x))
    ),
    "(s < {{{}, {}}})": Global("kk", None),
}
ARGUMENTS = {
    "a": ["x", "y", "z", "w", "x", "z", "1", "2", "0"],
    "p": ["w", "w", "4 - w", "1", "2", "3"],
    "n": ["w", "z + 1", "w - 1", "0", "1", "2"],
    "k": ["0", "1", "2", "2"],
}


def global_constraint(rng, form):
    own = GLOBALS[form]
    length = rng.choice(own.lengths)
    texts = [
        f"[{', '.join(rng.choices(ARGUMENTS[kind.lower()], k=length))}]"
        if kind.isupper()
        else rng.choice(ARGUMENTS[kind])
        for kind in own.signature
    ]
    code = compile(f"[{', '.join(texts)}]", form, "eval")

    def holds(values):
        given = eval(code, {}, values)
        return own.holds(*given) if own.holds else sorted(values["s"]) < sorted(set(given))

    # Alone, an empty list has no type.
    texts = ["[1][1..0]" if text == "[]" else text for text in texts]
    if own.reifies and length and rng.random() < 0.3:
        return f"({form.format(*texts)} \\/ z = 2)", lambda v: holds(v) or v["z"] == 2
    return form.format(*texts), holds


def random_model(seed):
    """The text, and a function that gives a point's objective, or None if it is no solution."""
    rng = random.Random(seed)
    rules = [global_constraint(rng, [*GLOBALS][seed % len(GLOBALS)]), formula(rng, seed % 3)]
    wishes = [(rng.choice((-9, -4, 5, 7)), *formula(rng, 0)) for _ in range(2)]
    score = " + ".join(f"{weight} * {text}" for weight, text, _ in wishes)
    text = DECLARATIONS + "".join(f"constraint {rule};\n" for rule, _ in rules)

    def objective(v):
        if all(holds(v) for _, holds in rules):
            return v["x"] - v["y"] + 2 * v["w"] + sum(weight * f(v) for weight, _, f in wishes)
        return None

    return f"{text}solve maximize x - y + 2 * w + {score};", objective


def brute_force(objective):
    points = (dict(zip(DOMAINS, p, strict=True)) for p in itertools.product(*DOMAINS.values()))
    return max((value for value in map(objective, points) if value is not None), default=None)
