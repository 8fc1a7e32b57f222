"""A greedy solution of a large packing or covering model, such as a knapsack.

Every variable starts at the end of its domain that is worse for the objective. Then, in the order
of gain per share of the rows' room that it uses up, each moves as far as the rows allow. Annealing
reaches the same value, but on very many variables only after many seconds.
"""

from collections import defaultdict

from cpoaco.clock import Deadline
from cpoaco.model.builtins import TRUE, Linear
from cpoaco.model.flat import FlatModel
from cpoaco.model.typed import UNBOUNDED, Model

_LINEAR = tuple(
    f"constraint {name}(" for name in ("int_lin_le", "int_lin_eq", "int_le", "bool2int")
)


def is_linear(flat: FlatModel) -> bool:
    """At a glance, without reading it."""
    return all(item.startswith(_LINEAR) for item in flat.constraint_items)


def greedy_values(model: Model, deadline: Deadline) -> dict[int, int] | None:
    """Those of all variables but the objective. None unless the start breaks no row."""
    rows = [row for row in model.constraints if isinstance(row, Linear) and row.result == TRUE]
    equations = [row for row in rows if row.relation != "le"]
    if len(rows) < len(model.constraints) or len(equations) != 1:
        return None
    rows.remove(equation := equations[0])
    gains = _gains(model, equation)
    if gains is None or any(model.objective in row.terms for row in rows):
        return None
    values = {
        term: model.highs[term] if gains.get(term, 0) < 0 else model.lows[term]
        for term in range(len(model))
        if term != model.objective
    }
    if model.sparse.keys() & values.keys() or UNBOUNDED in map(abs, values.values()):
        return None

    rooms: list[int] = []
    # What a step of each variable towards its better end takes from each row.
    takes: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for number, row in enumerate(deadline.watching(rows)):
        pairs = list(zip(row.factors, row.terms, strict=True))
        rooms.append(row.limit - sum(factor * values[term] for factor, term in pairs))
        for factor, term in pairs:
            takes[term].append((number, -factor if gains.get(term, 0) < 0 else factor))
    if min(rooms, default=0) < 0:
        return None

    def price(term: int) -> float:
        return sum(amount / (rooms[row] or 1) for row, amount in takes[term]) / abs(gains[term])

    for term in deadline.watching(sorted(gains, key=price)):
        fitting = [rooms[row] // amount for row, amount in takes[term] if amount > 0]
        steps = min([model.highs[term] - model.lows[term], *fitting])
        for number, amount in takes[term]:
            rooms[number] -= steps * amount
        values[term] += steps if gains[term] > 0 else -steps
    return values


def _gains(model: Model, equation: Linear) -> dict[int, int] | None:
    """By how much a step up of each variable lowers the cost, if the equation defines that."""
    if equation.relation != "eq" or model.objective not in equation.terms:
        return None
    if abs(equation.factors[equation.terms.index(model.objective)]) != 1:
        return None
    objective = equation.solved_for(model.objective)
    pairs = zip(objective.factors, objective.terms, strict=True)
    return {term: -model.sign * factor for factor, term in pairs}
