"""An objective that most moves leave as it is, so that it gives the search no direction.

That is a bottleneck, the worst of many terms, such as `max(load)` or the last colour. Or it counts
the bins in use, as `sum(b in BIN)(load[b] > 0)` does; a colour or a van may be such a bin.
Any other threshold does as well as 0. A bin then counts as in use on the side that costs more.

Each term or load therefore gets a node with an adjustable upper limit, its lid. With the lids set
so that only a better cost fits, what is above them counts as a violation, and every move that
lowers it is progress.
"""

from typing import NamedTuple

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.graph.forms import Form, Node, Nodes, Part, combined
from cpoaco.local.graph.lowering import Lowering
from cpoaco.local.plan.plan import Plan
from cpoaco.model.builtins import Extreme, Sum

# A lid that limits nothing. It is below `ENDLESS`, so that the graph checks its node.
OPEN = L.ENDLESS - 1
# With fewer terms, enough moves change the cost.
_LEAST_TERMS = 3


class Lids(NamedTuple):
    nodes: Ints
    # Whether they lie on the loads of bins. Such a node is above 0 while its bin is in use.
    on_bins: bool

    def heights_below(self, cost: float, values: Ints, rng: np.random.Generator) -> Ints:
        """Heights that only a cheaper point keeps to. `values` are those of the lids' nodes now."""
        if not self.on_bins:
            return np.full(len(values), cost - 1, np.int64)
        heights = np.where(values > 0, OPEN, 0)
        if len(used := np.flatnonzero(heights)):
            # A light bin is the easiest to empty. With chance, a second attempt takes another.
            heights[used[(values[used] * rng.uniform(1, 2, len(used))).argmin()]] = 0
        return heights


def add_lids(plan: Plan, lowering: Lowering, objective: int) -> Lids:
    """It has no nodes if the cost is neither a bottleneck nor a count of bins."""
    nodes, forms, on_bins = lowering.nodes, list[Form](), False
    # The ends of tasks that wait for each other all rise and fall together.
    if not (plan.tasks or any(node.kind == L.CASCADE for node in nodes)):
        terms = _terms_of_bottleneck(plan)
        forms = [
            combined([(factor, lowering.form(term))], offset) for factor, term, offset in terms
        ]
        if len(forms) < _LEAST_TERMS:
            forms, on_bins = _loads_of_bins(nodes, objective), True
    if len(forms) < _LEAST_TERMS:
        forms = []
    added = [nodes.add(Node(L.SUM, *nodes.ends(form), form, high=OPEN)) for form in forms]
    return Lids(np.array([nodes.number(form) for form in added], np.int64), on_bins)


def _loads_of_bins(nodes: Nodes, objective: int) -> list[Form]:
    """There are none unless each part of the objective is the price of a bin in use."""
    loads, pending = list[Form](), list[Part]([(1, objective, None)])
    while pending:
        factor, number, table = part = pending.pop()
        if nodes[number].kind == L.SUM and not table:
            pending += combined([(factor, nodes[number].total)]).parts
        elif (load := _load_that_costs(nodes, part)) and _adds_up_choices(nodes, load):
            loads.append(load)
        else:
            return []
    return loads


def _load_that_costs(nodes: Nodes, part: Part) -> Form | None:
    """What is above 0 just where the part has the higher of its two values."""
    factor, number, table = part
    node = nodes[number]
    if table:
        # A table with a single step.
        rises = np.diff(table.entries) * np.sign(factor)
        if len(steps := np.flatnonzero(rises)) == 1:
            value = Form(-node.least - int(steps[0]), [(1, number, None)])
            return value if rises.sum() > 0 else _negation(value)
    elif node.kind == L.INSIDE and not node.block:
        (least, most), (low, high) = nodes.ends(node.total), node.arguments
        # A test with one side, `total >= low` or `total <= high`.
        if high >= most or low <= least:
            sign, end = (1, low) if high >= most else (-1, high)
            inside = combined([(sign, node.total)], 1 - sign * end)
            return inside if factor > 0 else _negation(inside)
    return None


def _negation(form: Form) -> Form:
    """It is above 0 just where the form is not."""
    return combined([(-1, form)], 1)


def _adds_up_choices(nodes: Nodes, load: Form) -> bool:
    """As `sum(i in ITEM)(size[i] * (bin[i] = 3))` does, unlike a soft rule on a few variables."""
    while len(load.parts) == 1 and not load.parts[0][2] and nodes[load.parts[0][1]].kind == L.SUM:
        load = nodes[load.parts[0][1]].total
    return len(load.parts) >= _LEAST_TERMS and all(
        table and nodes[number].kind == L.INPUT for _, number, table in load.parts
    )


def _terms_of_bottleneck(plan: Plan) -> list[tuple[int, int, int]]:
    """The terms of the maximum, each as a factor, a variable and a constant."""
    model, found, seen = plan.model, [], set()
    pending = [(model.sign, model.objective, 0)]
    while pending:
        factor, term, constant = pending.pop()
        if term in seen:
            continue
        seen.add(term)
        function = plan.functions.get(term)
        if isinstance(function, Extreme) and function.sign * factor > 0:
            pending += [(factor, inner, constant) for inner in function.terms]
        elif isinstance(function, Sum) and len(function.terms) == 1:
            shifted = constant + factor * function.constant
            pending.append((factor * function.factors[0], function.terms[0], shifted))
        elif not model.fixed(term):
            found.append((factor, term, constant))
    return found
