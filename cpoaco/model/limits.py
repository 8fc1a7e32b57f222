"""Fitting a model to a solver's integer range, and knowing what its proofs then cover."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from cpoaco.model.bounds import Bounds, Ends
from cpoaco.model.builtins import Arithmetic, Linear
from cpoaco.model.flat import FlatModel
from cpoaco.model.reading import read

# A sum has to fit 64 bits, with room for a solver's own arithmetic.
_LARGEST_SUM = 2**60
_LONG_INTEGER = re.compile(r"\d{10,}")
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_SCALAR = re.compile(r"var [^:]*:\s*(\w+)")


class AssumedBounds:
    """Those that a solver gets for the variables that were declared without any."""

    def __init__(self, flat: FlatModel, usual: int, largest: int) -> None:
        """An end that nothing limits is put at `usual`, and none beyond `largest`."""
        self._typed = typed = read(flat)
        self._bounds = bounds = Bounds(typed)
        self._names = {number: name for name, number in typed.numbers.items()}
        self._outputs = {t: name for name in flat.outputs for t in flat.elements(name)}
        self._covered = -math.inf
        implied = bounds.derive() or dict.fromkeys(bounds.loose, (0, 0))
        enough, widest = bounds.sufficient(implied), self._widest(largest)
        self._ends: dict[int, Ends] = {}
        for term, (low, high) in implied.items():
            wanted = [abs(end) for end in (*enough[term], low, high) if abs(end) < math.inf]
            reach = min(widest.get(term, largest), max([usual, *(2 * end for end in wanted)]))
            if low > largest or high < -largest:
                nearest = min(abs(low), abs(high))
                raise OverflowError(f"{self._label(term)} has to be of size {nearest} or more")
            self._ends[term] = min(max(low, -reach), high), max(min(high, reach), low)
        self.model = with_domains(flat, {self._names[t]: own for t, own in self._ends.items()})

    def _widest(self, largest: int) -> dict[int, int]:
        widest: dict[int, int] = {}
        for each in self._typed.constraints:
            if isinstance(each, Linear) and not self._bounds.loose.isdisjoint(each.terms):
                for factor, term in zip(each.factors, each.terms, strict=True):
                    most = _LARGEST_SUM // abs(factor) // len(each.terms)
                    widest[term] = min(most, widest.get(term, largest))
            elif isinstance(each, Arithmetic) and each.operation == "times":
                for term, other in ((each.left, each.right), (each.right, each.left)):
                    size = max(-self._typed.lows[other], self._typed.highs[other], 1)
                    most = _LARGEST_SUM // min(size, math.isqrt(_LARGEST_SUM))
                    widest[term] = min(most, widest.get(term, largest))
        return widest

    def _label(self, term: int) -> str:
        return self._outputs.get(self._names[term], "an inner variable")

    def doubt(self, below: float) -> str | None:
        """Why a solution that costs less than `below` might lie outside these bounds."""
        if below <= self._covered:
            return None
        implied = self._bounds.derive(below)
        needed = self._bounds.sufficient(implied, below) if implied else {}
        cut = [
            term
            for term, (low, high) in needed.items()
            if low < self._ends[term][0] or high > self._ends[term][1]
        ]
        if not cut:
            self._covered = below
            return None
        term = min(cut, key=lambda each: self._names[each] not in self._outputs)
        low, high = self._ends[term]
        return f"{self._label(term)} has no bounds, and was searched only within {low}..{high}"


def with_domains(model: FlatModel, ends: Mapping[str, Ends]) -> FlatModel:
    domains = {name: f"{int(low)}..{int(high)}" for name, (low, high) in ends.items()}
    return redeclared(model, domains)


def redeclared(model: FlatModel, domains: Mapping[str, str]) -> FlatModel:
    def declared(item: str) -> str:
        found = _SCALAR.match(item)
        if not found or found[1] not in domains:
            return item
        return f"var {domains[found[1]]}: {item[found.start(1) :]}"

    changed = {name: model.variables[name]._replace(domain=own) for name, own in domains.items()}
    declarations = list(map(declared, model.declarations))
    return replace(model, declarations=declarations, variables=model.variables | changed)


def cap_objective(model: FlatModel, largest: int) -> FlatModel:
    """Cut the bad end of the objective's domain down to the range, or return the same model.

    Only solutions worse than all that remain are lost, so an optimum is still an optimum.
    """
    variable = model.variables.get(model.objective)
    values = variable.values() if variable else None
    if not isinstance(values, range) or not values:
        return model
    low, high = values[0], values[-1]
    capped = (low, min(high, largest)) if model.sign > 0 else (max(low, -largest), high)
    if capped == (low, high) or capped[0] > capped[1]:
        return model
    return with_domains(model, {model.objective: capped})


def can_halve(model: FlatModel) -> bool:
    """To split a domain Gecode adds its bounds, and it never ends if that sum overflows."""
    bounds = model.bounds(model.objective)
    return bounds is not None and max(map(abs, bounds)) < 2**30


def integer_beyond(model: FlatModel, largest: int) -> str | None:
    """What holds an integer that is too large, if anything does."""
    # A plain search for the zeros is ten times as fast as the pattern.
    for text in (text for text in model.text if "0" * 10 in text.translate(_AS_ZEROS)):
        for found in _LONG_INTEGER.finditer(text):
            before = text[max(0, found.start() - 2) : found.start()]
            after = text[found.end() : found.end() + 2]
            in_name = before[-1:] == "_" or before[-1:].isalpha()
            fraction = before[-1:] == "." and before != ".."
            whole_part = after[:1] in (".", "e") and after != ".."
            if not (in_name or fraction or whole_part) and int(found[0][:30]) > largest:
                declared = _SCALAR.match(text, text.rfind("\n", 0, found.start()) + 1)
                names = (n for n in model.outputs if declared and declared[1] in model.elements(n))
                return f"{next(names, 'it')} holds the number {found[0][:30]}"
    return None
