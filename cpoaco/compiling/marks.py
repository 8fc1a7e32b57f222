"""Parts of the source to find again in the FlatZinc; `mzn/marks.mzn` has their definitions."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from cpoaco.compiling.source import quoted
from cpoaco.compiling.start import Start
from cpoaco.errors import InputError

_ARRAY = re.compile(r"\s*(\[|array\dd)")


class BadMark(InputError):
    """A mark does not fit the model, whichever solver it is compiled for."""


@dataclass(frozen=True)
class Marks:
    variables: Sequence[str] = ()
    heuristic: str | None = None
    start: Start | None = None

    def items(self, model: object) -> Iterator[tuple[str, str]]:
        """Each mark as a MiniZinc item, with what is wrong if it does not compile."""
        if self.variables:
            yield (
                f"constraint cpoaco_decisions({listing(self.variables)});",
                f"{model}: the variables to decide ({', '.join(self.variables)}) must be "
                "integer, enum or Boolean variables of the model",
            )
        if self.heuristic:
            yield (
                f"constraint cpoaco_mark_heuristic({_name(self.heuristic)});",
                f"{model}: the heuristic ({self.heuristic}) must be a numeric parameter array "
                "of the model",
            )
        for name, (value, shape) in self.start.values.items() if self.start else ():
            assert self.start
            own, flat = _name(name), flat_value(value)
            if not _ARRAY.match(value):
                given = "[]"
            elif not shape and re.search(r"<>|\[[\s|]*\]", value):
                # MiniZinc 2.6 crashes on a generic function of values that have no type.
                given = f"[length({flat})]"
            else:
                given = str(shape or f"cpoaco_shape({value})")
            yield (
                f"constraint cpoaco_fits(cpoaco_shape({own}), {given}) "
                f"/\\ cpoaco_start_each(cpoaco_flat({own}), {flat});",
                f"{self.start.origin}: '{name}' must be a variable of {model}, with a value of "
                "its type and shape",
            )


def flat_value(value: str) -> str:
    """A start's value as an array of one dimension."""
    if _ARRAY.match(value):
        return f"array1d({value})"
    # Alone, <> has no type.
    return "[<>, 0][1..1]" if value.strip() == "<>" else f"[{value}]"


def listing(names: Sequence[str]) -> str:
    """A MiniZinc expression for the elements of the named variables, in one array."""
    return " ++ ".join(f"cpoaco_list({_name(name)})" for name in names)


def _name(name: str) -> str:
    if not (identifier := quoted(name)):
        raise BadMark(f"{name!r} is not a MiniZinc name")
    return identifier
