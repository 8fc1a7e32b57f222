"""Restating floats for Gecode, above all with room for rounding.

MiniZinc rounds each bound that it derives to the nearest float, and Gecode reasons exactly from
those. For `x = 2175.0` and `y = 1.03 * x` it may so refute the domain of `y`. In the model that is
made here, a comparison holds if it does so within rounding, and a strict one needs a clear gap.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cpoaco.model.flat import PREFIX, Call, FlatModel, Variable
from cpoaco.model.syntax import array, float_literal

# Each number may be off by this share of its size, which is some dozens of roundings.
_ROOM = 1e-14
# Far more, so that the room along a chain of equations does not add up to a strict inequality.
_CLEAR_GAP = 1e-11
_RELATIONS = ("eq", "ne", "le", "lt")


def with_room(model: FlatModel) -> FlatModel:
    comparisons = _Comparisons(model)
    items = [new for item in model.constraint_items for new in comparisons.restated(item)]
    floats = {name: own for name, own in model.variables.items() if own.kind == "float"}
    declarations = []
    for item in model.declarations:
        name = item.split(":")[1].strip() if item.startswith("var ") else ""
        if name in floats:
            # No equation fixes a float exactly any more, so none counts as defined.
            printed = "::output_var" if name in model.outputs else ""
            auxiliary = "::var_is_introduced" if floats[name].introduced else ""
            item = f"var {_widened(floats[name].domain)}: {name}{printed}{auxiliary}"
        declarations.append(item)
    return replace(model, declarations=declarations).extended(items, comparisons.added)


def without_float_ne(model: FlatModel) -> FlatModel:
    """Gecode lacks `!=` on sums of floats, so it becomes "less or greater"."""
    items, added = [], dict[str, Variable]()
    for item in model.constraint_items:
        if not item.startswith("constraint float_lin_ne"):
            items.append(item)
            continue
        factors, terms, limit, *result = Call.parse(item).arguments
        opposite = array(float_literal(-float(own)) for own in model.elements(factors))
        sides = (factors, limit), (opposite, float_literal(-float(model.resolve(limit))))
        names = [f"{PREFIX}unequal{len(added) + side}" for side in range(2)]
        for name, (own, right) in zip(names, sides, strict=True):
            added[name] = Variable("bool", "bool", True, True)
            items.append(f"constraint float_lin_lt_reif({own},{terms},{right},{name})")
        items.append(f"constraint array_bool_or({array(names)},{result[0] if result else 'true'})")
    return model.extended(items, added) if added else model


def without_float_squares(model: FlatModel) -> FlatModel:
    """Gecode lacks `pow` on floats, but a square is a product."""
    items = list(model.constraint_items)
    for at, item in enumerate(items):
        if item.startswith("constraint float_pow("):
            base, exponent, result = map(model.resolve, Call.parse(item).arguments)
            if exponent not in model.variables and float(exponent) == 2:
                items[at] = f"constraint float_times({base},{base},{result})"
    return model if items == list(model.constraint_items) else model.extended(items, {})


def float_ends(domain: str) -> tuple[float, float] | None:
    """None for a domain without bounds, or with holes."""
    try:
        low, high = map(float, domain.split(".."))
    except ValueError:
        return None
    return low, high


def _widened(domain: str) -> str:
    if not (ends := float_ends(domain)):
        return domain
    low, high = ends
    return f"{float_literal(low - _ROOM * abs(low))}..{float_literal(high + _ROOM * abs(high))}"


class _Comparisons:
    def __init__(self, model: FlatModel) -> None:
        self._model = model
        self.added: dict[str, Variable] = {}

    def restated(self, item: str) -> Iterator[str]:
        if not item.startswith("constraint float_"):
            yield item
            return
        model, (name, arguments, _) = self._model, Call.parse(item)
        result = model.resolve(arguments.pop()) if name.endswith("_reif") else "true"
        form, _, relation = name.removesuffix("_reif").rpartition("_")
        if relation not in _RELATIONS:
            yield item
            return
        if form == "float":
            factors, terms, limit = [1.0, -1.0], list(map(model.resolve, arguments)), 0.0
        else:
            factors = list(map(float, model.elements(arguments[0])))
            terms, limit = model.elements(arguments[1]), float(model.resolve(arguments[2]))
        opposite = [-factor for factor in factors]
        if relation == "le":
            yield from self._at_most(factors, terms, limit, result)
        elif relation == "lt":
            yield from self._at_most(opposite, terms, -limit, at_least := self._boolean())
            yield f"constraint bool_not({at_least},{result})"
        elif (relation, result) == ("eq", "true"):
            yield from self._at_most(factors, terms, limit, "true")
            yield from self._at_most(opposite, terms, -limit, "true")
        else:
            yield from self._at_most(factors, terms, limit, at_most := self._boolean())
            yield from self._at_most(opposite, terms, -limit, at_least := self._boolean())
            yield f"constraint bool_and({at_most},{at_least},{(equal := self._boolean())})"
            yield f"constraint bool_{'eq' if relation == 'eq' else 'not'}({equal},{result})"

    def _boolean(self) -> str:
        name = f"{PREFIX}holds{len(self.added)}"
        self.added[name] = Variable("bool", "bool", True, True)
        return name

    def _at_most(
        self, factors: Sequence[float], terms: Sequence[str], limit: float, result: str
    ) -> Iterator[str]:
        if result == "true":
            yield f"constraint float_lin_le({self._loosened(factors, terms, limit, _ROOM)})"
            return
        # One Boolean for both leaves out the sums that are neither equal nor clearly greater.
        for share in (_ROOM, _CLEAR_GAP):
            loosened = self._loosened(factors, terms, limit, share)
            yield f"constraint float_lin_le_reif({loosened},{result})"

    def _loosened(
        self, factors: Sequence[float], terms: Sequence[str], limit: float, share: float
    ) -> str:
        """The arguments of `sum <= limit`, with each part moved by a share of its own size."""
        moved = [
            factor - share * abs(factor) * self._sign(term)
            for factor, term in zip(factors, terms, strict=True)
        ]
        right = float_literal(limit + share * abs(limit))
        return f"{array(map(float_literal, moved))},{array(terms)},{right}"

    def _sign(self, term: str) -> int:
        """0 if the term may have either."""
        variable = self._model.variables.get(term)
        ends = float_ends(variable.domain) if variable else (float(term), float(term))
        if not ends or ends[0] < 0 < ends[1]:
            return 0
        return 1 if ends[0] >= 0 else -1
