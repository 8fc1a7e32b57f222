"""Repairs of MiniZinc's standard library: copies of its files, ahead in the search path."""

import re
from pathlib import Path

from cpoaco.compiling.installation import driver
from cpoaco.compiling.library import standard_library
from cpoaco.compiling.source import uses_powers
from cpoaco.files import MZN
from cpoaco.source.parser import ParseError, parse
from cpoaco.source.tree import edited, replacing

# The library fails or says "false" on an empty array. For each global, the position of that
# argument and what holds then. The arguments' names differ between versions; their order does not.
_WHEN_EMPTY = {
    "bin_packing": (1, "true"),
    "bin_packing_capa": (1, "forall(cpoaco_room in {0})(cpoaco_room >= 0)"),
    "bin_packing_load": (1, "forall(cpoaco_load in {0})(cpoaco_load = 0)"),
    "circuit": (0, "true"),
    "diffn": (0, "true"),
    "disjunctive": (0, "true"),
    "inverse": (0, "length({1}) = 0"),
    "knapsack": (2, "{3} = 0 /\\ {4} = 0"),
    "nvalue": (1, "{0} = 0"),
    "regular": (0, "{next_to_last} in {last}"),
    "seq_precede_chain": (0, "true"),
    "sliding_sum": (3, "true"),
    "subcircuit": (0, "true"),
    "symmetric_all_different": (0, "true"),
    "value_precede": (2, "true"),
    "value_precede_chain": (1, "true"),
}
# From this version on, the library keeps its own lookups.
_KEEPS_ITS_LOOKUPS = (2, 10)
_LIBRARY_LOOKUP = re.compile(r"\barray_var_(int|bool)_element(2d)?_nonshifted\(")
# A lookup with three indices, which copies its table into one with a single index.
_THREE_INDICES = re.compile(
    r"function var (?:int|bool): element\(\s*(?:var int: idx\d,\s*){3}array.*?(?=\nfunction)",
    re.DOTALL,
)
_COPIED_ONCE = (
    "if length(x) >= 10000 /\\ cpoaco_is_constant(x) then cpoaco_entries(x) else array1d(x) endif"
)
# Where a lookup whose index may lie outside the table reads it all for the bounds of the result.
_GUARDED_RESULT = re.compile(
    r"(function var int: element_mt\([^;]*?var )(lb_array\(x\)\.\.ub_array\(x\))"
)


def write_repairs(target: Path, code: str | None) -> None:
    """Only those that the code may need; all of them without it."""
    (target / "stdlib").mkdir(parents=True)
    texts = {}
    if driver().parsed_version < _KEEPS_ITS_LOOKUPS:
        texts["stdlib/stdlib_internal.mzn"] = _lookups(_original("stdlib/stdlib_internal.mzn"))
    if code is None or uses_powers(code):
        texts["stdlib/stdlib_math.mzn"] = _powers(_original("stdlib/stdlib_math.mzn"))
    for name, (position, meaning) in _WHEN_EMPTY.items():
        if code is None or name in code:
            for file in (f"{name}.mzn", f"{name}_opt.mzn"):
                texts[file] = _guarded(_original(file), name, position, meaning)
    for file, text in texts.items():
        if text:
            (target / file).write_text(text, "utf-8")


def _original(file: str) -> str:
    path = standard_library() / file
    return path.read_text("utf-8") if path.is_file() else ""


def _repair(name: str) -> str:
    return (MZN / "repairs" / name).read_text("utf-8")


def _powers(text: str) -> str:
    renamed = re.sub(r"(?m)^(function var int: )pow\(", r"\1cpoaco_library_pow(", text)
    return renamed + _repair("power.mzn") if text else ""


def _lookups(text: str) -> str:
    """The library's `element` functions, changed so that they read a large table only once."""
    text, calls = _LIBRARY_LOOKUP.subn(r"cpoaco_\1_element\2(", text)
    if not calls:
        return ""
    text = _THREE_INDICES.sub(lambda found: found[0].replace("array1d(x)", _COPIED_ONCE), text)
    text = _GUARDED_RESULT.sub(
        r"\1if length(x) >= 1000 then dom_bounds_array(x) else \2 endif", text
    )
    for kind in ("int", "bool"):
        text += _repair("lookups.mzn").replace("TYPE", kind)
        for indices in ("int", "int, int", "int, int, int"):
            text += _repair("tables.mzn").replace("TYPE", kind).replace("INDICES", indices)
    return text


def _guarded(text: str, name: str, position: int, meaning: str) -> str:
    try:
        functions = parse(text).all("function")
    except ParseError:
        # The library of some later MiniZinc still works without the repair.
        return ""
    edits = []
    for function in functions:
        if function.name == name and function.value and "predicate" in function.keywords:
            names = [parameter.name for parameter in function.all("parameters")[0].children]
            ends = dict(zip(("last", "next_to_last"), reversed(names), strict=False))
            holds, body = meaning.format(*names, **ends), function.value
            guarded = f"if length({names[position]}) = 0 then {holds} else {body.text} endif"
            edits.append(replacing(body, guarded))
    return edited(text, edits)
