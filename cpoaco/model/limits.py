"""Fitting a model to a solver's integer range."""

import re
from dataclasses import replace

from cpoaco.model.flat import FlatModel

# Chuffed's; the other solvers' are larger.
_LEAST_DEFAULT_BOUND = 500_000_000
_LONG_INTEGER = re.compile(r"\d{10,}")


def cap_objective(model: FlatModel, largest: int) -> FlatModel:
    """Cut the bad end of the objective's domain down to the range, or return the same model.

    Only solutions worse than all that remain are lost, so an optimum is still an optimum.
    """
    variable = model.variables.get(model.objective)
    values = variable.values() if variable else None
    if not variable or not isinstance(values, range) or not values:
        return model
    low, high = values[0], values[-1]
    capped = (low, min(high, largest)) if model.sign > 0 else (max(low, -largest), high)
    if capped == (low, high) or capped[0] > capped[1]:
        return model
    domain = f"{capped[0]}..{capped[1]}"
    declaration = re.compile(rf"^var [^:]*:\s*{model.objective}\b")
    return replace(
        model,
        declarations=[
            declaration.sub(f"var {domain}: {model.objective}", item) for item in model.declarations
        ],
        variables=model.variables | {model.objective: variable._replace(domain=domain)},
    )


def can_halve(model: FlatModel) -> bool:
    """To split a domain Gecode adds its bounds, and it never ends if that sum overflows."""
    bounds = model.bounds(model.objective)
    return bounds is not None and max(map(abs, bounds)) < 2**30


def seems_unbounded(model: FlatModel, cost: float) -> bool:
    """Whether a solver's proof may rest on the range that it gives to an unbounded integer."""
    unbounded = model.optimises and model.variables[model.objective].domain == "int"
    return unbounded and cost <= -_LEAST_DEFAULT_BOUND


def integer_beyond(model: FlatModel, largest: int) -> int | None:
    """An integer in the model that is too large, if there is one."""
    for text in model.text:
        for found in _LONG_INTEGER.finditer(text):
            before = text[max(0, found.start() - 2) : found.start()]
            after = text[found.end() : found.end() + 2]
            in_name = before[-1:] == "_" or before[-1:].isalpha()
            fraction = before[-1:] == "." and before != ".."
            whole_part = after[:1] in (".", "e") and after != ".."
            if not (in_name or fraction or whole_part) and int(found[0][:30]) > largest:
                return int(found[0][:30])
    return None
