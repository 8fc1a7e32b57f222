"""Choosing the free variables, so that the others follow from them without a cycle."""

from collections import defaultdict

from cpoaco.local.plan.plan import Plan, Unsearchable, indicator, pairs_of
from cpoaco.model.builtins import Element, Function, Linear, Sum, Terms
from cpoaco.model.definitions import Definitions, is_equation
from cpoaco.model.globals import Cumulative, NoOverlap

# An equation of this many terms may always define one.
_SHORT_EQUATION = 3
# A variable with more values is likelier to be a total than a decision.
_WIDE_DOMAIN = 2**12


def orient(plan: Plan) -> None:
    model, free = plan.model, set[int]()
    computed = {each.result for each in model.constraints if isinstance(each, Function)}

    def may_define(source: Function, term: int) -> bool:
        if not is_equation(source):
            return True
        if term in computed:
            return False
        if term == model.objective:
            return True
        # Of many like variables with a fixed sum, none should have to absorb every change.
        peers = [other for other in source.inputs if other in free]
        like = 2 * len(peers) > len(source.inputs) > _SHORT_EQUATION
        return not like or model.size(term) > max(map(model.size, peers))

    definitions = Definitions(model, model.constraints, lambda f: _needs(plan, f), may_define)
    definitions.know(plan.claimed)
    tests = _shared_tests(plan)
    starts = _starts(plan)

    def reluctance(term: int) -> tuple[object, ...]:
        """Variables become decisions in this order, until the others follow from them."""
        definer = model.definers.get(term)
        is_start = term in starts and not (definer and len(definer.scope) > _SHORT_EQUATION + 1)
        return (
            term in computed,
            term == model.objective,
            term in tests,
            not is_start,
            term in model.definers,
            term in model.introduced,
            model.size(term) > _WIDE_DOMAIN,
            term,
        )

    channels: dict[int, Function] = {}
    unknown = [term for term, known in enumerate(definitions.known) if not known]
    for term in plan.deadline.watching(sorted(unknown, key=reluctance)):
        if definitions.known[term]:
            continue
        known = {
            value: test for value, test in tests.get(term, {}).items() if definitions.known[test]
        }
        missing = [v for v in model.values(term) if v not in known] if known else []
        if known and len(missing) <= 1:
            base = missing[0] if missing else model.lows[term]
            channels[term] = Sum([value - base for value in known], [*known.values()], base, term)
        else:
            free.add(term)
        definitions.know([term])
    plan.functions, plan.free = definitions.functions | channels, sorted(free)
    plan.remove(definitions.used)


def _starts(plan: Plan) -> set[int]:
    """Of a start and an end, it is the start that a list of tasks can set."""
    resources = (c for c in plan.model.constraints if isinstance(c, Cumulative | NoOverlap))
    if starts := {start for each in resources for start in each.starts}:
        return starts
    earlier, later = set(), set()
    for each in plan.equations():
        if each.limit and each.is_difference:
            (_, one), (_, other) = sorted(pairs_of(each), reverse=each.limit < 0)
            earlier.add(one)
            later.add(other)
    return earlier - later - plan.model.introduced


def _needs(plan: Plan, function: Function) -> Terms:
    routed = isinstance(function, Element) and function in plan.route_lookups
    return [function.index] if routed else function.inputs  # type: ignore[attr-defined]


def _shared_tests(plan: Plan) -> dict[int, dict[int, int]]:
    """For a variable, the Booleans of its values, if something else defines those too."""
    definers: dict[int, int] = defaultdict(int)
    for each in plan.model.constraints:
        if isinstance(each, Function):
            definers[each.result] += 1
    tests: dict[int, dict[int, int]] = defaultdict(dict)
    for each in plan.of_kind(Linear):
        shared = definers[each.result] > 1 and not plan.model.fixed(each.result)
        if shared and (test := indicator(each)) and test[2]:
            tests[test[0]][test[1]] = each.result
    return tests


def order_definitions(plan: Plan) -> None:
    """Put each after what it needs. Bounds that would close a cycle stay constraints."""
    model = plan.model
    definitions = Definitions(model, plan.functions.values(), lambda f: _needs(plan, f))
    definitions.know([*plan.free, *plan.claimed.difference(plan.set_by_schedule())])
    plan.before_starts = len(definitions.functions)
    if not all(definitions.known[term] for term in plan.read_by_schedule()):
        raise Unsearchable("the lengths of its tasks depend on their starts")
    definitions.know(plan.set_by_schedule())
    for term in sorted(plan.functions, key=lambda term: term not in plan.bounded):
        if not definitions.known[term]:
            plan.set_free(term)
            definitions.know([term])
    plan.functions = definitions.functions
