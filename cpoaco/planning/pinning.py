"""Holding a model's variables at the values of a plan."""

import re
from dataclasses import replace

from cpoaco.compiling.copying import model_texts
from cpoaco.compiling.marks import Marks
from cpoaco.compiling.source import Source, has_records_or_tuples, reads_bounds
from cpoaco.compiling.start import Start
from cpoaco.planning.expressions import adding
from cpoaco.planning.rules import with_library
from cpoaco.source.outline import code_of

_FLOAT = re.compile(r"\d\.\d|\d[eE][-+]?\d")


def has_floats(plan: Start) -> bool:
    return bool(_FLOAT.search(str([plan.values, plan.data])))


def pinned(source: Source, plan: Start, tolerance: float, early: bool) -> Source:
    """To be compiled with the plan as its start. A float may be off by a share of `tolerance`.

    The marks of a start come last. If the values come `early` as well, MiniZinc evaluates each
    constraint where it would otherwise flatten it, but its errors no longer suit the user.
    """
    texts = model_texts(source)
    every_text = [*texts.values(), *(text for _, text in source.additions)]
    if early and all(map(_may_pin_early, every_text)):
        marks = "".join(item for item, _ in Marks(start=plan).items(source.model, {}))
        main = next(iter(texts))
        # MiniZinc flattens all declarations before any constraint item.
        texts[main] = f"var int: cpoaco_pinned = cpoaco_pin(); {texts[main]}"
        function = f"function var int: cpoaco_pin() = let {{{marks}}} in 0;"
        source = adding(replace(source, texts=texts), plan.origin, function)
    source = adding(source, plan.origin, f"float: cpoaco_tolerance = {tolerance:f};")
    return with_library(source, "plan.mzn")


def _may_pin_early(text: str) -> bool:
    """Early values would change the bounds that a model reads.

    The marks for records and tuples need their types, which only the compiler knows.
    """
    code = code_of(text)
    return not (reads_bounds(code) or has_records_or_tuples(code))
