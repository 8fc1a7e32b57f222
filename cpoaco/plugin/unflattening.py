"""FlatZinc as a MiniZinc model whose output item prints what a FlatZinc solver would."""

import re

from cpoaco.model.flat import FlatModel, parse
from cpoaco.model.syntax import array
from cpoaco.plugin.library import bridge

# Other annotations may be the user's own, which FlatZinc does not declare.
_ANNOTATION = re.compile(r"::\s*(\w+)(?:\((?:[^()]|\([^()]*\))*\))?")
_KNOWN = {"var_is_introduced", "is_defined_var", "defines_var", "domain"}
_SEARCHES = ("int_search", "bool_search", "set_search", "float_search", "warm_start")
# The compiler mishandles these as predicates, so they go back to being functions.
_FUNCTION = re.compile(r"constraint (?:int_(pow)|(int2float))\(([^)]*),([^,)]*)\)[^;]*")
_WORD = re.compile(r"\b[A-Za-z_]\w*")
# The compiler would give its new variables the names of its old ones, and a global's name may
# be one of the user's.
_RENAMED = "flat_"


def as_minizinc(flatzinc: str) -> str:
    model = parse(flatzinc)
    names = model.variables.keys() | model.definitions.keys()

    def renamed(text: str) -> str:
        return _WORD.sub(lambda word: _RENAMED + word[0] if word[0] in names else word[0], text)

    items = [item for item in model.declarations if not item.startswith("predicate ")]
    text = ";\n".join([*items, *model.constraint_items, ""])
    text = _ANNOTATION.sub(lambda found: found[0] if found[1] in _KNOWN else "", text)
    text = _FUNCTION.sub(r"constraint \1\2(\3)=\4", text)
    # With this one name added to the output, MiniZinc prints no other of its own accord.
    rest = f"int: cpoaco_none :: add_to_output = 0;\noutput {array(_printed(model))};\n"
    return bridge(flatzinc) + renamed(text + _solve_item(model)) + rest


def _solve_item(model: FlatModel) -> str:
    calls = [(name, f"{name}({','.join(arguments)})") for name, arguments in model.searches()]
    searches = [call for name, call in calls if name in _SEARCHES]
    annotations = [f"seq_search({array(searches)})"] * bool(searches)
    annotations += [
        call for name, call in calls if name.startswith("restart_") and "()" not in call
    ]
    return (
        f"solve {''.join(f':: {each} ' for each in annotations)}{model.goal} {model.objective};\n"
    )


def _printed(model: FlatModel) -> list[str]:
    parts = []
    for name, (_, shape) in model.outputs.items():
        before, after = (f"array{shape.count(',') + 1}d({shape}, ", ")") if shape else ("", "")
        parts += [f'"{name} = {before}"', f"show({_RENAMED}{name})", f'"{after};\\n"']
    return parts or ['"%\\n"']
