"""The library that MiniZinc compiles against, and the bridge that undoes it.

It keeps the common globals whole under names of its own. cpoaco then compiles the FlatZinc again
for each of its solvers, with the bridge, which turns those names back into the globals.
"""

import re
from pathlib import Path

from cpoaco.files import MZN

KEPT = "kept_"

_TYPES = {
    "V": "array[int] of var int",
    "B": "array[int] of var bool",
    "O": "array[int] of var opt int",
    "K": "array[int] of int",
    "T": "array[int, int] of int",
    "v": "var int",
    "k": "int",
    "s": "set of int",
}
# For each `fzn_NAME`: its arguments as `kind:name`, and the global that it stands for. A "!"
# after the name says that the index set of that array matters.
_GLOBALS = {
    "all_different_int": ("V:x", "all_different"),
    "all_equal_int": ("V:x", "all_equal"),
    "among": ("v:n V:x s:v", "among"),
    "bin_packing_load": ("V:load! V:bin K:w", "bin_packing_load"),
    "circuit": ("V:x!", "circuit"),
    "count_eq": ("V:x v:y v:c", "count_eq"),
    "cumulative": ("V:s V:d V:r v:b", "cumulative"),
    "cumulative_opt": ("O:s V:d V:r v:b", "cumulative"),
    "diffn": ("V:x V:y V:dx V:dy", "diffn"),
    "diffn_nonstrict": ("V:x V:y V:dx V:dy", "diffn_nonstrict"),
    "disjunctive": ("V:s V:d", "disjunctive"),
    "disjunctive_opt": ("O:s V:d", "disjunctive"),
    "disjunctive_strict": ("V:s V:d", "disjunctive_strict"),
    "disjunctive_strict_opt": ("O:s V:d", "disjunctive_strict"),
    "global_cardinality": ("V:x K:cover V:counts", "global_cardinality"),
    "global_cardinality_low_up": ("V:x K:cover K:lbound K:ubound", "global_cardinality"),
    "inverse": ("V:f! V:invf!", "inverse"),
    "lex_less_int": ("V:x V:y", "lex_less"),
    "lex_lesseq_int": ("V:x V:y", "lex_lesseq"),
    "member_int": ("V:x v:y", "member"),
    "nvalue": ("v:n V:x", "nvalue"),
    "regular": ("V:x k:Q k:S T:d k:q0 s:F", "regular"),
    "subcircuit": ("V:x!", "subcircuit"),
    "table_int": ("V:x T:t", "table"),
    "value_precede_int": ("k:s k:t V:x", "value_precede"),
}


def _forms(argument: str) -> tuple[str, str, str, str]:
    """An argument as the global declares it, as FlatZinc does, as it is sent, and as it returns."""
    kind, name = argument.rstrip("!").split(":")
    declared = f"{_TYPES[kind]}: {name}"
    if kind == "O":
        return (
            declared,
            f"{_TYPES['V']}: {name}, {_TYPES['B']}: present",
            f"[deopt(each) | each in {name}], [occurs(each) | each in {name}]",
            f"[if present[i] then {name}[i] else <> endif | i in index_set({name})]",
        )
    if kind == "T":
        rows = f"card(index_set_1of2({name})), card(index_set_2of2({name}))"
        flat = f"{_TYPES['K']}: {name}, int: rows, int: columns"
        return declared, flat, f"array1d({name}), {rows}", f"array2d(1..rows, 1..columns, {name})"
    if argument.endswith("!"):
        return (
            declared,
            f"{declared}, int: {name}_first",
            f"{name}, if length({name}) = 0 then 1 else min(index_set({name})) endif",
            f"array1d({name}_first..{name}_first + length({name}) - 1, {name})",
        )
    return declared, declared, name, name


def _columns(arguments: str) -> list[str]:
    return [", ".join(column) for column in zip(*map(_forms, arguments.split()), strict=True)]


def write_library(folder: Path) -> None:
    for name, (arguments, _) in _GLOBALS.items():
        declared, flat, sent, _ = _columns(arguments)
        text = f"predicate {KEPT}{name}({flat});\n"
        text += f"predicate fzn_{name}({declared}) = {KEPT}{name}({sent});\n"
        (folder / f"fzn_{name}.mzn").write_text(text)
    # Every solver of ours has these builtins.
    builtins = "redefinitions-2.0.mzn"
    (folder / builtins).write_text((MZN / "cp-sat" / builtins).read_text())


def bridge(flatzinc: str) -> str:
    text = 'include "globals.mzn";\n' if KEPT in flatzinc else ""
    for name in _GLOBALS.keys() & set(re.findall(rf"\bconstraint {KEPT}(\w+)", flatzinc)):
        arguments, original = _GLOBALS[name]
        _, flat, _, returned = _columns(arguments)
        text += f"predicate {KEPT}{name}({flat}) = {original}({returned});\n"
    return text
