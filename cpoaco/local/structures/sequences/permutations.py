"""Finding arrays whose values each occur a known number of times. Moves only reorder those."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.local import layout as L
from cpoaco.local.plan.plan import Bijection, Ordering, Plan
from cpoaco.local.structures.sequences.assignments import as_assignment
from cpoaco.local.structures.sequences.counts import Limit, find_limits
from cpoaco.local.structures.sequences.inverses import define_inverses
from cpoaco.local.structures.sequences.lookups import Indexed, lookups_by_variable
from cpoaco.local.structures.sequences.successors import (
    are_unclaimed,
    as_successors,
    ranks_its_nodes,
)
from cpoaco.model.builtins import Constraint, Function, Linear, Lookup, Terms
from cpoaco.model.families import Family
from cpoaco.model.globals import AllDifferent, Inverse, differing_terms

# With more values than this for each variable, a clash is rare, and plain moves do better.
_MOST_VALUES_EACH = 4
_MOST_VALUES = 100_000

# For a variable, the one whose value follows its own in a table of costs, with that table.
Neighbours = dict[int, tuple[int, tuple[int, Ints]]]


def find_permutations(plan: Plan) -> None:
    results = plan.results()
    neighbours, limits = _neighbours(plan, results), find_limits(plan, results)
    lookups = lookups_by_variable(plan)
    memberships = Counter(t for own in plan.of_kind(AllDifferent) for t in own.terms)
    for terms, sources in _arrays(plan, neighbours):
        if not are_unclaimed(plan, terms, results):
            continue
        if not (found := _counts(plan, terms, sources, limits)):
            continue
        counts, kept_by_moves = found
        if reason := _obstacle(plan, terms, memberships, lookups):
            for source in sources[:1]:
                plan.decline("permutation", source, reason)
            continue
        claim = as_successors(plan, terms, counts)
        if claim and ranks_its_nodes(plan, terms, lookups, results):
            claim()
        elif assignment := as_assignment(plan, terms, counts, results):
            plan.assignments.append(assignment)
            for source in sources[:1]:
                plan.decline("permutation", source, "it is searched as an assignment")
            continue
        else:
            _claim_positions(plan, terms, counts, neighbours)
        # Routes may be empty, so moves on them keep no count.
        is_open = plan.orderings and plan.orderings[-1].is_open
        plan.remove(sources if is_open else kept_by_moves)
        define_inverses(plan)


def _obstacle(
    plan: Plan,
    terms: Terms,
    memberships: Mapping[int, int],
    lookups: Mapping[int, list[Indexed]],
) -> str | None:
    """Why moves on single variables do better than moves that keep the permutation."""
    slots = [term for term in terms if not plan.model.fixed(term)]
    if 2 * sum(memberships[term] > 1 for term in slots) > len(slots):
        return "its variables are in further all_different constraints"
    for lookup in lookups.get(slots[0], ()):
        if plan.model.fixed(lookup.element.result) and slots[-1] in lookup.entries().values():
            return "it pairs its variables off, as in opponent[opponent[t]] = t"
    return None


def _arrays(plan: Plan, neighbours: Neighbours) -> Iterator[tuple[Terms, list[Constraint]]]:
    """Those that may be permutations, with the constraints that make their variables differ."""
    found: list[tuple[Terms, list[Constraint]]] = []
    for inverse in plan.of_kind(Inverse):
        if list(inverse.forward) != list(inverse.backward):
            found += [(inverse.forward, [inverse]), (inverse.backward, [inverse])]
    found += [(each.terms, [each]) for each in plan.of_kind(AllDifferent)]
    found.sort(key=lambda own: (-len(own[0]), neighbours.keys().isdisjoint(own[0])))
    yield from found
    unequal = defaultdict(list)
    for each in plan.of_kind(Linear):
        if differing_terms(each):
            unequal[min(each.terms)].append(each)
    for array in plan.arrays:
        terms = array.ravel().tolist()
        own = {term for term in terms if not plan.model.fixed(term)}
        if clique := _split_off_clique(plan, own):
            yield terms, [clique]
            continue
        pairs = {frozenset(c.terms): c for t in own for c in unequal[t] if own.issuperset(c.terms)}
        yield terms, [*pairs.values()] if 2 * len(pairs) == len(own) * (len(own) - 1) else []


def _split_off_clique(plan: Plan, terms: set[int]) -> Family | None:
    """If a family has `x != y` for each pair of the terms, those become a family of their own."""
    members, pairs = np.array(sorted(terms), np.int64), len(terms) * (len(terms) - 1) // 2
    for family in plan.of_kind(Family):
        row = family.pattern
        differs = isinstance(row, Linear) and row.relation == "ne" and row.is_difference
        if differs and 0 < pairs <= family.size:
            lesser, greater = np.sort(family.matrix(family.pattern.inputs)).T
            inside = np.isin(lesser, members) & np.isin(greater, members)
            inside &= family.column_of_limits() == 0
            if len(np.unique((lesser * len(plan.model) + greater)[inside])) == pairs:
                clique, rest = family.where(inside), family.where(~inside)
                plan.remove([family])
                plan.model.constraints += [clique, rest] if rest.size else [clique]
                return clique
    return None


def _counts(
    plan: Plan, terms: Terms, sources: list[Constraint], limits: Mapping[int, Sequence[Limit]]
) -> tuple[dict[int, tuple[int, int]], list[Constraint]] | None:
    """The least and most occurrences of each value, and the constraints that moves then keep."""
    model = plan.model
    slots = [term for term in terms if not model.fixed(term)]
    if not (sources or limits) or max(map(model.size, slots)) > min(
        _MOST_VALUES, _MOST_VALUES_EACH * len(slots) + 1
    ):
        return None
    exempt = sources[0].exempt if sources and isinstance(sources[0], AllDifferent) else ()
    taken = {model.lows[term] for term in terms if model.fixed(term)}.difference(exempt)
    domains = {(model.lows[t], model.highs[t], id(model.sparse.get(t))): t for t in slots}
    values = set[int]().union(*map(model.values, domains.values())) - (taken if sources else set())
    counts, everything = {}, frozenset(slots)
    kept = [each for each in sources if not isinstance(each, Inverse)]
    exact = []
    for value in sorted(values):
        least, most = 0, 1 if sources and value not in exempt else len(slots)
        for limit in limits.get(value, ()):
            others = everything - limit.terms if limit.terms <= everything else None
            if others is not None and not any(value in model.values(term) for term in others):
                least, most = max(least, limit.least), min(most, limit.most)
                exact.append((value, limit))
        counts[value] = least, most
    loose = [value for value, (least, most) in counts.items() if most > max(1, least)]
    if sum(most for _, most in counts.values()) == len(slots):
        counts = {value: (most, most) for value, (_, most) in counts.items()}
    elif sum(least for least, _ in counts.values()) == len(slots):
        counts = {value: (least, least) for value, (least, _) in counts.items()}
    elif len(loose) > 1 or sum(most for _, most in counts.values()) < len(slots):
        return None
    kept += [
        limit.source
        for value, limit in exact
        if isinstance(limit.source, Function)
        and model.fixed(limit.source.result)
        and (counts[value][0] == counts[value][1] or (not limit.least and value not in loose))
    ]
    return (counts, kept) if len(counts) > 1 else None


def _claim_positions(
    plan: Plan, terms: Terms, counts: dict[int, tuple[int, int]], neighbours: Neighbours
) -> None:
    model = plan.model
    slots = [term for term in terms if not model.fixed(term)]
    filler = max(counts, key=lambda value: counts[value][1])
    needed = sum(least for value, (least, _) in counts.items() if value != filler)
    copies = {
        value: min(most, len(slots) - needed * (value == filler))
        for value, (_, most) in counts.items()
    }
    chains = _chains(slots, neighbours)
    costs = neighbours[max(chains, key=len)[0]][1] if chains else None
    plan.claimed.update(slots)
    if len(chains) > 1 and copies[filler] > len(chains) and len(set(map(len, chains))) == 1:
        heads = [value for value, count in copies.items() if value != filler for _ in range(count)]
        optional = len(heads) > needed
        heads = [filler] * (len(chains) + optional) + heads
        forward = [term for chain in chains for term in chain]
        ordering = Ordering(
            L.PADDED, heads, heads, forward, [], len(chains), len(chains[0]), filler
        )
        ordering.depots = set(range(len(chains) + optional))
        ordering.neighbour_costs, ordering.marker = costs, len(chains) if optional else None
        plan.orderings.append(ordering)
        return
    slots = [term for chain in chains for term in chain] or slots
    # The values that have to occur come first, as those beyond the last position are left out.
    heads = [
        value for value, (least, _) in counts.items() for _ in range(min(least, copies[value]))
    ]
    heads += [v for v, (least, _) in counts.items() for _ in range(copies[v] - least)]
    spare, index = len(heads) - len(slots), {term: at for at, term in enumerate(terms)}
    tails = [*(index[term] for term in slots), *[len(terms)] * spare]
    backward = [model.variable(range(len(terms) + bool(spare))) for _ in heads]
    ordering = Ordering(
        L.POSITIONS, heads, tails, slots + [L.NONE] * spare, backward, width=len(slots)
    )
    # A fixed position cuts the chain. The costs are then right but for that place.
    is_one_row = len(chains) <= 1 + len(terms) - len(slots)
    ordering.neighbour_costs = costs if is_one_row else None
    plan.orderings.append(ordering)
    plan.claimed.update(backward)
    if len(set(heads)) == len(heads):
        holders = {model.lows[t]: model.constant(at) for t, at in index.items() if model.fixed(t)}
        bijection = Bijection(ordering, terms, holders | dict(zip(heads, backward, strict=True)), 0)
        plan.members.update({term: (bijection, index[term]) for term in slots})


def _neighbours(plan: Plan, results: Mapping[int, Function]) -> Neighbours:
    """From the lookups `cost[x, y]` in square tables."""
    found: Neighbours = {}
    for lookup in plan.of_kind(Lookup):
        factors, constant = plan.affine([(1, lookup.index)], results)
        if len(factors) == 2 and min(factors.values()) == 1:
            second, first = sorted(factors, key=factors.__getitem__)
            side = factors[first]
            low, rest = divmod(lookup.first - constant, side + 1)
            entry = second, (low, lookup.table)
            square = side * side == len(lookup.table) and not rest
            # A variable with two different followers has none.
            if square and found.setdefault(first, entry)[0] != second:
                found[first] = first, entry[1]
    return {first: own for first, own in found.items() if own[0] != first}


def _chains(slots: Terms, neighbours: Neighbours) -> list[list[int]]:
    """The rows in which each slot is followed by the next; none unless they cover all."""
    own = set(slots)
    followers = {first: neighbours[first][0] for first in slots if first in neighbours}
    followers = {first: second for first, second in followers.items() if second in own}
    inner = set(followers.values())
    chains = [[term] for term in slots if term not in inner] or [[slots[0]]]
    for chain in chains:
        while followers.get(chain[-1], chain[0]) != chain[0] and len(chain) <= len(slots):
            chain.append(followers[chain[-1]])
    whole = Counter(term for chain in chains for term in chain) == Counter(slots)
    return chains if whole and 2 * len(chains) <= len(slots) else []
