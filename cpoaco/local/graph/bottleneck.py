"""An objective that is the worst of many terms, such as the greatest load or the last colour.

Most moves leave such a cost as it is, so it gives the search no direction. Each term therefore gets
a node with an adjustable upper limit, its lid. With the lids below the best cost, the terms above
them count as violations, and every move that lowers one of them is progress.
"""

from cpoaco.local import layout as L
from cpoaco.local.graph.forms import Node, combined
from cpoaco.local.graph.lowering import Lowering
from cpoaco.local.plan.plan import Plan
from cpoaco.model.builtins import Extreme, Sum

# A lid that limits nothing. It is below `ENDLESS`, so that the graph checks its node.
OPEN = L.ENDLESS - 1
# With fewer terms, enough moves change the worst one.
_LEAST_TERMS = 3


def add_lids(plan: Plan, lowering: Lowering) -> list[int]:
    """Add a node for each term, and return their numbers; none if the cost is no bottleneck."""
    nodes, lids = lowering.nodes, []
    # The ends of tasks that wait for each other all rise and fall together.
    is_schedule = plan.tasks or any(node.kind == L.CASCADE for node in nodes)
    terms = [] if is_schedule else _terms_of_bottleneck(plan)
    for factor, term, constant in terms if len(terms) >= _LEAST_TERMS else ():
        form = combined([(factor, lowering.form(term))], constant)
        lids.append(nodes.number(nodes.add(Node(L.SUM, *nodes.ends(form), form, high=OPEN))))
    return lids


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
