"""A variable that only its lower bounds want higher is the greatest of them, and the reverse.

People write makespans, tardiness, slack, setups and opened facilities in this way.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence

from cpoaco.local.plan.plan import Plan
from cpoaco.local.plan.polarity import HIGHER, LOWER, Polarities
from cpoaco.local.plan.rows import Row, clause_of, rows_of
from cpoaco.model.builtins import TRUE, Arithmetic, Constraint, Element, Extreme, Terms
from cpoaco.model.families import Family
from cpoaco.model.globals import Count, Cumulative, NoOverlap

# A variable that has no lower bound of its own starts from here.
_FAR = 2**46


def define_by_bounds(plan: Plan) -> None:
    _count_choosers(plan)
    model, polarities, free = plan.model, Polarities(plan), set(plan.free)
    # The direction in which its bounds push each variable.
    pushed = {
        t: LOWER if polarities.may_help(t, HIGHER) and t not in plan.held_down else HIGHER
        for t in free
    }
    rows = {
        each: own
        for each in plan.deadline.watching(model.constraints)
        if each not in plan.penalised_only and (own := list(rows_of(plan, each, plan.functions)))
    }
    occurrences = Counter(t for own in rows.values() for row in own for t in row.factors)
    for each in plan.deadline.watching(model.constraints):
        if each not in rows and each not in plan.penalised_only:
            _add_polarity_of_constraint(plan, polarities, each)

    owned: dict[int, list[Row]] = defaultdict(list)
    for own in plan.deadline.watching(rows.values()):
        claims = [(term, row) for row in own for term in _variables_bounded_by(plan, row, pushed)]
        if len(claims) > 1:
            special = [claim for claim in claims if _is_dependent(plan, *claim)]
            claims = special or [own for own in claims if occurrences[own[0]] == 1] or claims
        if len({id(row) for _, row in claims}) == 1 and claims[0][1].equal:
            # A recurrence mostly defines the later variable from the earlier.
            claims = [max(claims, key=lambda claim: claim[0])]
        if len(claims) == 1:
            owned[claims[0][0]].append(claims[0][1])
            _add_polarity_of_row(polarities, *claims[0])
        else:
            _add_polarity_of_row(polarities, None, own[0])

    gone: list[Constraint] = []
    for term, own in plan.deadline.watching(owned.items()):
        forced = term in plan.held_down or any(
            row.equal and _is_dependent(plan, term, row) for row in own
        )
        if forced or not polarities.may_help(term, pushed[term]):
            plan.bounded[term] = _define(plan, term, own, pushed[term])
            gone += plan.bounded[term]
            if forced:
                plan.penalised_only.update(row.source for row in own if row.equal)
    # What nothing bounds rests at its least value, if a route holds it down, or if it is the
    # first of an array that bounds define.
    resting = plan.held_down.copy()
    for terms in (array.ravel().tolist() for array in plan.arrays if plan.bounded):
        if 2 * sum(term in plan.bounded for term in terms) > len(terms):
            resting.update(
                t for t in terms if not polarities.may_help(t, HIGHER) and model.lows[t] > -_FAR
            )
    for term in sorted(resting & free - owned.keys()):
        plan.bounded[term] = _define(plan, term, [], HIGHER)
    plan.free = [term for term in plan.free if term not in plan.bounded]
    plan.remove(gone)


def polarities_of_constraints(plan: Plan) -> Polarities:
    """Those of the objective, and of each constraint that is penalised."""
    polarities = Polarities(plan)
    for constraint in plan.deadline.watching(plan.model.constraints):
        if constraint not in plan.penalised_only:
            if row := next(rows_of(plan, constraint, plan.functions), None):
                _add_polarity_of_row(polarities, None, row)
            else:
                _add_polarity_of_constraint(plan, polarities, constraint)
    return polarities


def _count_choosers(plan: Plan) -> None:
    """`open[site[c]]` for each c says that a site is open if anybody chooses it."""
    model, free = plan.model, set(plan.free)
    families: dict[tuple[object, ...], list[Element]] = defaultdict(list)
    for each in plan.of_kind(Element):
        if each.result == TRUE and each.terms:
            families[each.first, each.terms[0], each.terms[-1], len(each.terms)].append(each)
    for family in families.values():
        sites, indices = family[0].terms, [each.index for each in family]
        if all(model.fixed(term) or (term in free and model.is_boolean(term)) for term in sites):
            plan.remove(family)
            for value, site in enumerate(sites, family[0].first):
                _open_if_chosen(plan, site, indices, model.constant(value))


def _open_if_chosen(plan: Plan, site: int, indices: Terms, wanted: int) -> None:
    model, size = plan.model, len(indices)
    count = plan.define(lambda r: Count(indices, [1] * size, wanted, r), range(size + 1))
    chosen = plan.define(lambda r: model.linear([(-1, count)], "le", -1, r), range(2))
    model.constraints.append(clause_of([(chosen, False), (site, True)]))


def _variables_bounded_by(plan: Plan, row: Row, pushed: dict[int, int]) -> list[int]:
    """The free variables that the row pushes away from where they would rest."""
    if row.equal:
        units = [term for term, f in row.factors.items() if abs(f) == 1 and term in pushed]
        return [term for term in units if pushed[term] == HIGHER or _is_dependent(plan, term, row)]
    return [t for t, factor in row.factors.items() if pushed.get(t, 0) * factor < 0]


def _is_dependent(plan: Plan, term: int, row: Row) -> bool:
    """Whether it is no decision, but stands for a conditional expression or for a route's sum."""
    return term in plan.held_down or (row.equal and term in plan.model.introduced)


def _add_polarity_of_row(polarities: Polarities, owner: int | None, row: Row) -> None:
    for term, true in row.unless:
        polarities.add([term], HIGHER if true else LOWER)
    if not row.equal:
        for term, factor in row.factors.items():
            if term != owner:
                polarities.add([term], LOWER if factor > 0 else HIGHER)
    elif owner is None:
        polarities.add_either_way([*row.factors])


def _add_polarity_of_constraint(plan: Plan, polarities: Polarities, each: Constraint) -> None:
    scope = each.scope
    if isinstance(each, Family) and not each.are_differences:
        polarities.add(scope, LOWER)
        return
    if isinstance(each, Extreme) and _is_at_common_end(plan, each):
        polarities.add(each.terms, each.sign)
        return
    if isinstance(each, Cumulative | NoOverlap):
        scope = each.starts
        if isinstance(each, Cumulative):
            polarities.add([each.limit], HIGHER)
    elif len(scope) > 3 and all(map(plan.model.is_boolean, scope[:-1])):  # noqa: SIM102
        # A number of sites to open is best met by the sites that are chosen.
        if getattr(each, "relation", None) == "eq" and set(each.factors) == {1}:  # type: ignore[attr-defined]
            return
    polarities.add_either_way(scope)


def _is_at_common_end(plan: Plan, extreme: Extreme) -> bool:
    """As in `min(start) = 0`, where no start can be less. That only wants them lower."""
    model, result = plan.model, extreme.result
    ends = model.highs if extreme.sign > 0 else model.lows
    beyond = (extreme.sign * (ends[term] - ends[result]) > 0 for term in extreme.terms)
    return model.fixed(result) and not any(beyond)


def _define(plan: Plan, term: int, rows: Sequence[Row], sign: int) -> list[Constraint]:
    """Returns the constraints that then always hold."""
    model = plan.model
    near, far = (model.lows[term], model.highs[term])[::sign]
    rest = model.constant(max(-_FAR, min(_FAR, near)))
    bounds = [_bound(plan, term, row, sign, rest) for row in rows]
    if any(abs(row.factors[term]) > 1 for row in rows):
        # The row's own excess is a finer measure than that of the variable.
        greatest = plan.define(lambda r: Extreme(sign, [rest, *bounds], r))
        plan.functions[term] = Extreme(-sign, [greatest, model.constant(far)], term)
        return []
    plan.functions[term] = Extreme(sign, [rest, *bounds], term)
    return [row.source for row in rows if not row.equal]


def _bound(plan: Plan, term: int, row: Row, sign: int, rest: int) -> int:
    model, own = plan.model, row.factors[term]
    scale, flip = abs(own), 1 if own < 0 else -1
    factors = {t: flip * factor for t, factor in row.factors.items() if t != term}
    bound = plan.sum_of(factors, -flip * row.limit + (scale - 1) * (sign > 0))
    if scale > 1:
        # `div` rounds towards 0. Lifted above 0, the bound is rounded down instead.
        lift = min(max(0, -model.lows[term]), _FAR // scale)
        lifted = plan.sum_of({bound: 1}, lift * scale)
        quotient = plan.define(lambda r: Arithmetic("div", lifted, model.constant(scale), r))
        bound = plan.sum_of({quotient: 1}, -lift)
    if not row.unless:
        return bound
    escaped = plan.define(lambda r: clause_of(list(row.unless), r), range(2))
    return plan.define(lambda r: Element(escaped, 0, [bound, rest], r))
