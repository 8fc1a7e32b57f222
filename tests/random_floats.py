"""Random models with floats and logic, each with its own evaluation in exact fractions."""

import itertools
import random
from fractions import Fraction

INTEGERS = {"i": range(-1, 3), "j": range(1, 4), "b": range(2)}
# The oracle tries the decided floats at these values, among which are all that a model names.
GRID = [Fraction(quarters, 4) for quarters in range(-4, 13)]
SLACK = Fraction(1, 10**6)


class RandomFloats:
    """Each expression is a pair of MiniZinc and Python. With `decided`, it has the floats x, y."""

    def __init__(self, seed, decided):
        self._rng = rng = random.Random(seed)
        self.floats = ["x", "y"] * decided
        # Thirds have no finite decimals, so they cannot be scaled without an error.
        self._denominator = 4 if decided else rng.choice([4, 10, 3])
        rules = [self._condition(2) for _ in range(rng.randint(1, 3))]
        goal = self._sum(2, 3)
        self.sign = rng.choice([1, -1])
        self.text = "var -1..2: i; var 1..3: j; var bool: b;\n"
        for name in self.floats:
            declared = f"var -1.0..3.0: {name};\n"
            implied = f"var float: {name}; constraint abs({name} - 1.0) <= 2.0;\n"
            # MiniZinc itself needs the bounds of what it divides.
            divides = any("/ j" in text for text, _ in [*rules, goal])
            self.text += declared if divides else rng.choice([declared, implied])
        self.text += "".join(f"constraint {text};\n" for text, _ in rules)
        self.text += f"solve {'minimize' if self.sign > 0 else 'maximize'} {goal[0]};\n"
        self._rules = compile(" and ".join(code for _, code in rules), "rules", "eval")
        self._goal = compile(goal[1], "goal", "eval")

    def cost(self, values):
        """None if the values are no solution."""
        names = {"F": Fraction, **values}
        return self.sign * eval(self._goal, names) if eval(self._rules, names) else None

    def least_cost(self):
        """Over the grid, so the true optimum may be lower. None if nothing there is a solution."""
        axes = INTEGERS | dict.fromkeys(self.floats, GRID)
        points = (
            dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())
        )
        return min((cost for cost in map(self.cost, points) if cost is not None), default=None)

    def printed_cost(self, solution):
        """That of a solution, whose floats are read as the simple fractions that they are near."""
        texts = {name: str(value) for name, value in solution.items()}
        values = {name: int(solution[name]) for name in INTEGERS}
        near = [
            {Fraction(texts[name]), Fraction(texts[name]).limit_denominator(10**4)}
            | {(Fraction(texts[name]) / SLACK).limit_denominator(10**3) * SLACK}
            for name in self.floats
        ]
        points = (
            values | dict(zip(self.floats, own, strict=True)) for own in itertools.product(*near)
        )
        return [float(cost) for cost in map(self.cost, points) if cost is not None]

    def _number(self):
        top = self._rng.choice([-3, -2, -1, 1, 2, 3, 4, 5, 6, 8])
        return f"({top / self._denominator!r})", f"F({top}, {self._denominator})"

    def _sum(self, depth, most=2):
        parts = [(self._number(), self._term(depth)) for _ in range(self._rng.randint(1, most))]
        return tuple(
            "(" + " + ".join(f"{factor[side]} * {term[side]}" for factor, term in parts) + ")"
            for side in range(2)
        )

    def _term(self, depth):
        rng = self._rng
        kind = rng.choice(["max", "min", "abs", "if", "truth", "times", "pick", "table", "over"])
        if not depth or rng.random() < 0.45:
            name = rng.choice(["i", "j", "b", *self.floats * 2])
            return name if name in self.floats else f"int2float({name})", name
        one, other = self._sum(depth - 1), self._sum(depth - 1)
        if kind in ("max", "min"):
            return tuple(f"{kind}({a}, {b})" for a, b in zip(one, other, strict=True))
        if kind == "abs":
            return f"abs({one[0]})", f"abs({one[1]})"
        if kind == "times":
            return f"(i * {one[0]})", f"(i * {one[1]})"
        if kind == "over":
            return f"({one[0]} / j)", f"({one[1]} / j)"
        if kind in ("pick", "table"):
            entries = [self._number() for _ in range(3)]
            entries[:2] = (one, other) if kind == "pick" else entries[:2]
            texts = [", ".join(side) for side in zip(*entries, strict=True)]
            return f"[{texts[0]}][j]", f"[{texts[1]}][j - 1]"
        condition = self._condition(depth - 1)
        if kind == "truth":
            return f"int2float(bool2int({condition[0]}))", f"int({condition[1]})"
        return (
            f"(if {condition[0]} then {one[0]} else {other[0]} endif)",
            f"({one[1]} if {condition[1]} else {other[1]})",
        )

    def _condition(self, depth):
        rng = self._rng
        if depth and rng.random() < 0.6:
            one, other = self._condition(depth - 1), self._condition(depth - 1)
            forms = {"\\/": "{} or {}", "->": "not {} or {}", "<->": "bool({}) == bool({})"}
            word, form = rng.choice([*forms.items(), ("/\\", "{} and {}")])
            return f"({one[0]} {word} {other[0]})", f"({form.format(one[1], other[1])})"
        if rng.random() < 0.2:
            return rng.choice([("b", "b"), ("(i != j)", "(i != j)"), ("(i = 0)", "(i == 0)")])
        relation = rng.choice(["<=", ">=", "<=", ">=", "<", ">", "==", "!="])
        left, right = self._sum(min(depth, 1)), self._number()
        if self._denominator != 4:
            # MiniZinc decides some ties while it compiles, by floats that are rounded.
            right = f"({right[0]} + 0.0078125)", f"({right[1]} + F(1, 128))"
        return tuple(f"({a} {relation} {b})" for a, b in zip(left, right, strict=True))
