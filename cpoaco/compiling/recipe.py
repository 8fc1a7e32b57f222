"""Repairs of the `.ozn` file, MiniZinc's recipe for printing, which it cannot always read back.

The file is generated, with one item on each line, so these work on its text.
"""

import re

_OUTPUT_ITEM = re.compile(r'(?<=\\"_output\\" : ",).*?(?=,",?\\n(?:}\\n"|  \\"_checker))')
# From 2.9.5 on, the model's output item is computed ahead of the rest.
_HOISTED = re.compile(r'(?m)^output let \{.*\} in \((?=\["\{\\n")(.*)\);$')
_FUNCTION = re.compile(r"(?m)^function .*;$")
_STRING = r'"(?:\\.|[^"\\\n])*"'
# MiniZinc 2.6 gets a negative power wrong, and writes the operator `default` without its quotes.
_RENAMED = {"pow": "cpoaco_pow", "default": "'default'"}
_RENAMED_CALL = re.compile(rf"({_STRING})|\b({'|'.join(_RENAMED)})\(")
_POWERS = """function float: cpoaco_pow(float: x, float: y) = pow(x, y);
function int: cpoaco_pow(int: x, int: y) =
  if y >= 0 then pow(x, y) elseif abs(x) = 1 then pow(x, -y) else 0 endif;
"""
_REPLACEMENTS = (
    # An objective is a number, even if its type is an enum.
    (r"_toString_\w+\(_objective,\w+,\w+\)", "showJSON(_objective)"),
    # MiniZinc 2.6 cannot evaluate its own `int_ne`.
    (r"= int_ne\((\w+),(-?\w+)\);", r"= (\1 != \2);"),
    # It leaves an empty array of optional values without a value.
    (r"(?m)^(array ?\[1\.\.0\] of opt [^=;]*);", r"\1 = [];"),
    # For `enum C = F(1..2)`, it defines a function '_1@f' and calls it as '\1@f'.
    (r"'\\(\d+@[^'\n]*'\()", r"'_\1"),
)


def repaired(ozn: str) -> str:
    for pattern, replacement in _REPLACEMENTS:
        ozn = re.sub(pattern, replacement, ozn)
    # MiniZinc 2.9 writes some functions twice, and then refuses them.
    functions = dict.fromkeys(_FUNCTION.findall(ozn))
    ozn = "\n".join([_FUNCTION.sub("", ozn), *functions])
    if any(f"{name}(" in ozn for name in _RENAMED):
        ozn = _RENAMED_CALL.sub(lambda hit: hit[1] or f"{_RENAMED[hit[2]]}(", ozn) + _POWERS
    return ozn


def without_output_item(ozn: str) -> str:
    """It then prints only the variables."""
    return _OUTPUT_ITEM.sub('"null"', _HOISTED.sub(r"output \1;", ozn))
