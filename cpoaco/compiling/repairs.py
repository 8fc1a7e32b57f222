"""Repairs of MiniZinc's standard library: copies of its files, ahead in the search path."""

import re
from pathlib import Path

from cpoaco.compiling.installation import driver
from cpoaco.compiling.library import standard_library
from cpoaco.compiling.source import code_of, item_spans, uses_powers
from cpoaco.files import MZN

# The library fails or says "false" on an empty array. For each global, the name of that argument
# and what holds then.
_WHEN_EMPTY = {
    "bin_packing": ("bin", "true"),
    "bin_packing_capa": ("bin", "forall(each in c)(each >= 0)"),
    "bin_packing_load": ("bin", "forall(each in load)(each = 0)"),
    "circuit": ("x", "true"),
    "diffn": ("x", "true"),
    "disjunctive": ("s", "true"),
    "inverse": ("f", "length(invf) = 0"),
    "knapsack": ("x", "W = 0 /\\ P = 0"),
    "nvalue": ("x", "n = 0"),
    "regular": ("x", "q0 in F"),
    "seq_precede_chain": ("x", "true"),
    "sliding_sum": ("vs", "true"),
    "subcircuit": ("x", "true"),
    "symmetric_all_different": ("x", "true"),
    "value_precede": ("x", "true"),
    "value_precede_chain": ("x", "true"),
}
# From this version on, the library keeps its own lookups.
_UNTRIED = (2, 10)


def write_repairs(target: Path, code: str | None) -> None:
    """Only those that the code may need; all of them without it."""
    (target / "stdlib").mkdir(parents=True)
    texts = {}
    if driver().parsed_version < _UNTRIED:
        texts["stdlib/stdlib_internal.mzn"] = _lookups(_original("stdlib/stdlib_internal.mzn"))
    if code is None or uses_powers(code):
        texts["stdlib/stdlib_math.mzn"] = _powers(_original("stdlib/stdlib_math.mzn"))
    for name, (argument, meaning) in _WHEN_EMPTY.items():
        for file in (f"{name}.mzn", f"{name}_opt.mzn") if code is None or name in code else ():
            texts[file] = _guarded(_original(file), name, argument, meaning)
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
    return text and renamed + _repair("power.mzn")


def _lookups(text: str) -> str:
    text, calls = re.subn(r"\barray_var_int_element2d_nonshifted\(", "cpoaco_element2d(", text)
    return text + _repair("lookups.mzn") if calls else ""


def _guarded(text: str, name: str, argument: str, meaning: str) -> str:
    code = code_of(text)
    for head in reversed([*re.finditer(rf"predicate {name}\s*\(([^=;]*)\)\s*=", code)]):
        needed = {argument, *re.findall(r"\b(?:c|load|invf|n|W|q0)\b", meaning)}
        if needed <= set(re.findall(r":\s*(\w+)", head[1])):
            start, end = next(item_spans(code, head.end()))
            body = f" if length({argument}) = 0 then {meaning} else {text[start:end]} endif"
            text = text[:start] + body + text[end:]
    return text
