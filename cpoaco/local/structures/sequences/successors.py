"""Finding successors: the variables of a `circuit`, or of a permutation without subtours."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial

from cpoaco.local.plan.plan import Plan
from cpoaco.local.plan.rows import condition_of, rows_of
from cpoaco.local.structures.sequences.circuits import claim_circuit, claim_routes, claim_tours
from cpoaco.local.structures.sequences.inverses import define_inverses
from cpoaco.local.structures.sequences.lookups import Indexed
from cpoaco.model.builtins import FALSE, Element, Function, Linear, Terms
from cpoaco.model.globals import Circuit


def find_circuits(plan: Plan) -> None:
    results, circuits = plan.results(), list(plan.of_kind(Circuit))
    if not circuits:
        return
    claim_tours(
        plan,
        [own for own in circuits if own.loops and are_unclaimed(plan, own.successors, results)],
    )
    for circuit in circuits:
        if not circuit.loops and are_unclaimed(plan, circuit.successors, results):
            claim_circuit(plan, circuit)
            define_inverses(plan)
    for ordering in plan.orderings:
        ordering.is_stated = True
    for circuit in plan.of_kind(Circuit):
        plan.decline("routes", circuit, "its successors are few, shared, or follow from others")


def are_unclaimed(plan: Plan, terms: Terms, results: Mapping[int, Function]) -> bool:
    """Whether they are distinct variables that nothing else sets."""
    own = [term for term in terms if not plan.model.fixed(term)]
    distinct = set(own)
    # `next[city[k]] = city[k + 1]` says what `next` is, though it looks like a result.
    taken = any(
        (term in results and getattr(results[term], "index", None) not in distinct)
        or term in plan.claimed
        or term in plan.members
        for term in own
    )
    return len(distinct) == len(own) > 2 and not taken


def as_successors(
    plan: Plan, terms: Terms, counts: dict[int, tuple[int, int]]
) -> Callable[[], object] | None:
    """How to claim the variables as successors, if their values could be their own nodes."""
    model = plan.model
    depots = [value for value, (_, most) in counts.items() if most > 1]
    # The depot's own row of a 0/1 matrix is no choice.
    nodes = [term for term in terms if term != FALSE] if depots else terms
    given = {model.lows[term] for term in nodes if model.fixed(term)}
    stops = sorted({*given, *(v for v, (_, most) in counts.items() if most == 1)} - {*depots})
    if len(depots) == 1 and stops:
        # Nobody can name a stop that has to come first. The stops lie beside the depot.
        below, above = (range(a, a + len(nodes)) for a in (depots[0] - len(nodes), depots[0] + 1))
        stops = next(([*own] for own in (below, above) if {*stops} <= {*own}), stops)
    if len(depots) > 1 or len(stops) != len(nodes) or stops[-1] - stops[0] != len(stops) - 1:
        return None
    if depots:
        routes = min(counts[depots[0]][1] + nodes.count(model.constant(depots[0])), len(nodes))
        return partial(claim_routes, plan, nodes, stops[0], depots[0], routes)
    return partial(claim_circuit, plan, Circuit(stops[0], terms, loops=False))


def ranks_its_nodes(
    plan: Plan, terms: Terms, lookups: Mapping[int, list[Indexed]], results: Mapping[int, Function]
) -> bool:
    """Whether each arc that is chosen ranks its ends, so as to rule out subtours."""
    families = defaultdict(list)
    for lookup in (each for term in terms for each in lookups.get(term, ())):
        families[lookup.array].append(lookup.element)
    if any(2 * len(own) > len(terms) and _counts_up(plan, own) for own in families.values()):
        return True
    own, ranked = {term for term in terms if not plan.model.fixed(term)}, set()
    for each in plan.deadline.watching(plan.model.constraints):
        for row in rows_of(plan, each, results):
            condition = condition_of(row, results)
            if condition and condition[0] in own and sorted(row.factors.values()) == [-1, 1]:
                ranked.add(condition)
    return 2 * len(ranked) > len(own) ** 2


def _counts_up(plan: Plan, family: Sequence[Element]) -> bool:
    """Whether most lookups are like `rank[next[i]] > rank[i]`, or that plus an amount."""
    results = {each.result for each in family}
    ranks = set(family[0].terms)
    compared = {
        term
        for each in plan.of_kind(Linear)
        if each.relation != "ne" and (each.limit or len(each.terms) > 2)
        for term in results.intersection(each.terms)
        if not ranks.isdisjoint(each.terms)
    }
    return 2 * len(compared) > len(family)
