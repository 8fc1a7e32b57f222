"""One run of a planner's question, as a change to the FlatZinc that all its runs share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from cpoaco.model.flat import PREFIX, FlatModel, Goal, Variable
from cpoaco.model.printed import assignments
from cpoaco.model.rounding import float_ends
from cpoaco.model.syntax import array, float_literal, integer
from cpoaco.model.tolerances import FLOAT_PRECISION, FLOAT_STEP, FLOAT_TOLERANCE

# The literals of each variable of a plan, as a solver prints them.
Plan = Mapping[str, Sequence[str]]

# A limit is a printed value, and the check of the next solution allows for noise once more.
_PRINTED_PRECISION = 10 * FLOAT_PRECISION
# A float is better only by this many times what counts as equal, which is beyond any tolerance.
_STEPS_TO_BETTER = FLOAT_TOLERANCE / FLOAT_STEP


class Limit(NamedTuple):
    """The goal of this number is no worse than the value; or, if `strictly`, better."""

    goal: int
    value: float
    strictly: bool = False

    def bound(self, sign: int, scale: float = 1.0) -> float:
        """The worst value that meets it. A float's tolerance shrinks with `scale`."""
        if isinstance(self.value, int):
            return self.value - sign if self.strictly else self.value
        equal = FLOAT_STEP * scale + _PRINTED_PRECISION * abs(self.value)
        return self.value + sign * (-_STEPS_TO_BETTER * equal if self.strictly else equal)


@dataclass(frozen=True)
class Stage:
    # For each goal, 1 if it is minimised and -1 if it is maximised.
    signs: Sequence[int]
    # The goals to optimise: one as it is, or the sum of the costs of several.
    aims: Sequence[int] = ()
    # In place of those, the least number of differences from each of these is maximised.
    far_from: Sequence[Plan] = ()
    # Of each group, at least one limit holds.
    limits: Sequence[Sequence[Limit]] = ()
    # What takes the place of the start that was compiled in, if anything does.
    start: Plan | None = None

    def holding(self, *either: Limit) -> "Stage":
        return replace(self, limits=(*self.limits, either))

    def applied(self, model: FlatModel) -> FlatModel:
        marks = [model.marks.get(f"goal{number}") for number in range(len(self.signs))]
        goals = [model.resolve(mark[0]) for mark in marks if mark]
        if len(goals) < len(marks):
            # The compiler has refuted the model, and written nothing of it.
            return model
        added = _Additions(model)
        for either in self.limits:
            added.one_of(
                [added.limit(goals[own.goal], self.signs[own.goal], own) for own in either]
            )
        sense: Goal = "satisfy"
        objective = ""
        if self.far_from:
            sense, objective = "maximize", added.least_distance(self.far_from)
        elif len(self.aims) > 1:
            sense, objective = "minimize", added.sum([(self.signs[n], goals[n]) for n in self.aims])
        elif self.aims:
            sense, objective = self._sense, goals[self.aims[0]]
        staged = model.extended(model.constraint_items + added.items, added.variables)
        staged.goal, staged.objective = sense, objective
        if self.start is not None:
            staged.start = _cells(model, self.start)
        return staged

    def as_source(self, goals: Sequence[str]) -> tuple[list[str], str]:
        """Its constraints and its goal in MiniZinc, for the goals of these names."""

        def relation(limit: Limit) -> str:
            sign = self.signs[limit.goal]
            return f"{goals[limit.goal]} {'<=' if sign > 0 else '>='} {limit.bound(sign)}"

        constraints = [" \\/ ".join(map(relation, either)) for either in self.limits]
        if len(self.aims) == 1:
            return constraints, f"{self._sense} {goals[self.aims[0]]}"
        costs = " + ".join(f"{self.signs[number]} * {goals[number]}" for number in self.aims)
        return constraints, f"minimize {costs}" if costs else "satisfy"

    @property
    def _sense(self) -> Goal:
        return "minimize" if self.signs[self.aims[0]] > 0 else "maximize"

    def objective(self, extras: Mapping[str, Any], block: str) -> float | None:
        """That of a solution, from what MiniZinc makes of it. The check compares the solver's."""
        if self.far_from:
            printed = assignments(block)
            return min(_differences(plan, printed) for plan in self.far_from)
        values = [extras[f"goal{number}"] for number in self.aims]
        if len(values) > 1:
            return sum(self.signs[n] * value for n, value in zip(self.aims, values, strict=True))
        return values[0] if values else None


def _cells(model: FlatModel, plan: Plan) -> list[tuple[str, str]]:
    """Each variable with its literal. What a compilation does not print, it has fixed."""
    return [
        (term, value)
        for name in plan
        if name in model.outputs
        for term, value in zip(model.elements(name), plan[name], strict=True)
        if term in model.variables
    ]


def _differences(plan: Plan, other: Plan) -> int:
    return sum(
        integer(own) != integer(theirs)
        for name in plan.keys() & other.keys()
        for own, theirs in zip(plan[name], other[name], strict=True)
    )


class _Additions:
    """Variables and constraints, in the builtins that every solver has."""

    def __init__(self, model: FlatModel) -> None:
        self._model = model
        self.variables: dict[str, Variable] = {}
        self.items: list[str] = []
        self._differs: dict[tuple[str, str], str] = {}

    def _variable(self, kind: Any, domain: str) -> str:
        name = f"{PREFIX}stage{len(self.variables)}"
        self.variables[name] = Variable(kind, domain, introduced=True, defined=True)
        return name

    def _post(self, name: str, *arguments: object, defines: str = "") -> None:
        annotation = f"::defines_var({defines})" if defines else ""
        self.items.append(f"constraint {name}({','.join(map(str, arguments))}){annotation}")

    def _result(self, kind: str, domain: str, name: str, *arguments: object) -> str:
        result = self._variable(kind, domain)
        self._post(name, *arguments, result, defines=result)
        return result

    def _is_float(self, term: str) -> bool:
        variable = self._model.variables.get(term)
        return variable.kind == "float" if variable else integer(term) is None

    def limit(self, goal: str, sign: int, limit: Limit) -> tuple[str, list[str]]:
        """The name and the arguments of a constraint."""
        if self._is_float(goal):
            ends = self._range(goal)
            scale = ends[1] - ends[0] if ends and 0 < ends[1] - ends[0] < 1 else 1
            name, bound = "float_le", float_literal(limit.bound(sign, scale))
        else:
            name, bound = "int_le", str(limit.bound(sign))
        return name, [goal, bound] if sign > 0 else [bound, goal]

    def one_of(self, constraints: Sequence[tuple[str, list[str]]]) -> None:
        if len(constraints) == 1:
            self._post(constraints[0][0], *constraints[0][1])
            return
        holds = [self._result("bool", "bool", f"{name}_reif", *own) for name, own in constraints]
        self._post("bool_clause", array(holds), "[]")

    def sum(self, parts: Sequence[tuple[int, str]]) -> str:
        signs, terms = [sign for sign, _ in parts], [term for _, term in parts]
        kind = "float" if any(map(self._is_float, terms)) else "int"
        ranges = [self._range(term) for term in terms]
        costs = [sorted(sign * end for end in own) for sign, own in zip(signs, ranges, strict=True)]
        ends = [sum(own[end] for own in costs) for end in (0, 1)] if all(costs) else []
        if kind == "int":
            total = self._variable(kind, _domain(kind, ends))
            self._post("int_lin_eq", array([*signs, -1]), array([*terms, total]), 0, defines=total)
            return total
        terms = [
            term
            if self._is_float(term)
            else self._result(kind, _domain(kind, own), "int2float", term)
            for term, own in zip(terms, ranges, strict=True)
        ]
        # The sums of the ends are rounded.
        total = self._variable(kind, _domain(kind, [ends[0] - 1, ends[1] + 1] if ends else []))
        factors = array(map(float, [*signs, -1]))
        self._post("float_lin_eq", factors, array([*terms, total]), "0.0", defines=total)
        return total

    def _range(self, term: str) -> Sequence[float]:
        """Its least and its greatest value; nothing if it has no bounds."""
        if not self._is_float(term):
            return self._model.bounds(term) or []
        variable = self._model.variables.get(term)
        if not variable:
            return [float(term), float(term)]
        return float_ends(variable.domain) or []

    def least_distance(self, plans: Sequence[Plan]) -> str:
        least = ""
        for plan in plans:
            differs = [self._differing(*cell) for cell in _cells(self._model, plan)]
            distance = self._variable("int", domain := f"0..{len(differs)}")
            factors = array([1] * len(differs) + [-1])
            self._post("int_lin_eq", factors, array([*differs, distance]), 0, defines=distance)
            least = self._result("int", domain, "int_min", least, distance) if least else distance
        return least

    def _differing(self, term: str, value: str) -> str:
        """1 if the term has another value, and else 0."""
        if (term, value) not in self._differs:
            if self._model.variables[term].kind == "int":
                other = self._result("bool", "bool", "int_ne_reif", term, value)
            else:
                other = self._result("bool", "bool", "bool_not", term) if integer(value) else term
            self._differs[term, value] = self._result("int", "0..1", "bool2int", other)
        return self._differs[term, value]


def _domain(kind: str, ends: Sequence[float]) -> str:
    if not ends:
        return kind
    return "..".join(map(float_literal if kind == "float" else str, ends))
