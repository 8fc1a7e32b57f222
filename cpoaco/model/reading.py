"""Reading FlatZinc as the typed model: what each solver's names for constraints stand for."""

from functools import partial

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import NEVER, Deadline
from cpoaco.model.builtins import (
    Member,
    Parity,
)
from cpoaco.model.calls import read_calls
from cpoaco.model.families import without_families
from cpoaco.model.flat import FlatModel
from cpoaco.model.reader import Reader, Rule, term_of
from cpoaco.model.syntax import set_values, split_flat
from cpoaco.model.typed import Model


def read_with_families(flat: FlatModel, deadline: Deadline = NEVER) -> Model:
    """Like rows and clauses that are many stay arrays. It is read once for each compilation."""
    if "families" not in flat.readings:
        flat.readings["families"] = read_calls(Reader(flat, deadline), RULES, BUILTINS)
    return flat.readings["families"]


def read(flat: FlatModel, deadline: Deadline = NEVER) -> Model:
    """Each constraint is one of its own."""
    if "typed" not in flat.readings:
        flat.readings["typed"] = without_families(read_with_families(flat, deadline))
    return flat.readings["typed"]


def readable(flat: FlatModel) -> bool:
    """Whether the typed model would cover all of it, at a glance."""
    if "readable" not in flat.readings:
        calls = {item[: item.find("(")] for item in flat.constraint_items}
        names = {call.removeprefix("constraint").strip() for call in calls}
        kinds = {variable.kind for variable in flat.variables.values()}
        flat.readings["readable"] = names <= RULES.keys() and kinds <= {"int", "bool"}
    return flat.readings["readable"]


def declared_arrays(model: Model, flat: FlatModel) -> list[Ints]:
    """The variables of each array that the model prints, in its shape."""
    arrays = []
    for name, output in flat.outputs.items():
        if output.shape and (terms := model.printed[name]):
            shape = tuple(len(set_values(axis)) for axis in split_flat(output.shape))
            arrays.append(np.reshape(terms, shape))
    for _, shape, cells in flat.encodings:
        # What only the recipe for printing computes is no variable of the model.
        terms = [term_of(model, flat, cell if cell in flat.outputs else "0") for cell in cells]
        arrays.append(np.reshape(terms, shape))
    return arrays


BUILTINS: dict[str, Rule] = {
    **{
        f"{kind}{shape}_{relation}{form}": partial(rule, relation=relation)
        for shape, rule in (("", Reader.compare), ("_lin", Reader.linear))
        for kind in ("int", "bool")
        for relation in ("eq", "ne", "le", "lt")
        for form in ("", "_reif")
    },
    **{
        f"array_{var}{kind}_element": lambda r, index, x, c: r.element(index, "1", x, c)
        for var in ("", "var_")
        for kind in ("int", "bool")
    },
    "int_eq_reif": Reader.equal_if,
    "bool2int": Reader.cast,
    "bool_not": partial(Reader.compare, relation="ne"),
    "bool_xor": partial(Reader.compare, relation="ne"),
    "bool_and": lambda r, a, b, c: r.conjunction(f"[{a},{b}]", c),
    "bool_or": lambda r, a, b, c: r.clause(f"[{a},{b}]", "[]", c),
    "bool_clause": Reader.clause,
    "bool_clause_reif": Reader.clause,
    "array_bool_and": Reader.conjunction,
    "array_bool_or": lambda r, terms, c: r.clause(terms, "[]", c),
    "array_bool_xor": lambda r, terms: Parity(r.terms(terms)),
    "set_in": lambda r, x, values: Member(r.term(x), r.values(values)),
    "set_in_reif": lambda r, x, values, c: Member(r.term(x), r.values(values), r.term(c)),
    "int_plus": lambda r, a, b, c: r.linear("[1,1]", f"[{a},{b}]", c, relation="eq"),
    "int_times": partial(Reader.arithmetic, operation="times"),
    "int_div": partial(Reader.arithmetic, operation="div"),
    "int_mod": partial(Reader.arithmetic, operation="mod"),
    "int_abs": lambda r, a, c: r.arithmetic(a, "0", c, operation="abs"),
    "int_max": lambda r, a, b, c: r.extreme(c, f"[{a},{b}]", sign=1),
    "int_min": lambda r, a, b, c: r.extreme(c, f"[{a},{b}]", sign=-1),
    "array_int_maximum": partial(Reader.extreme, sign=1),
    "array_int_minimum": partial(Reader.extreme, sign=-1),
}
# Those that the library `mzn/cp-sat` keeps whole.
GLOBALS: dict[str, Rule] = {
    "sat_all_different_int": Reader.all_different,
    "sat_all_different_except": Reader.all_different,
    "sat_circuit": partial(Reader.circuit, loops=False),
    "sat_subcircuit": partial(Reader.circuit, loops=True),
    "sat_count": Reader.count,
    "sat_loads": Reader.loads,
    "sat_table_int": Reader.rows,
    "sat_regular": Reader.regular,
    "sat_inverse": Reader.inverse,
    "sat_cumulative": Reader.cumulative,
    "sat_no_overlap": Reader.no_overlap,
    "sat_no_overlap_2d": Reader.no_overlap_2d,
    "sat_nvalue": Reader.nvalue,
    "sat_value_precede": Reader.value_precede,
    **{
        f"sat_lex_{relation}_{kind}": partial(Reader.lex, strict=relation == "less")
        for relation in ("less", "lesseq")
        for kind in ("int", "bool")
    },
}
# Gecode 6.2 gets these from `mzn/gecode-6.2`. Later versions keep the prefix `fzn`.
_RENAMED: dict[str, Rule] = {
    "all_different_int": Reader.all_different,
    "nvalue": Reader.nvalue,
    "among": lambda r, n, x, values: r.expand.among(r.term(n), r.terms(x), r.values(values)),
    "all_equal_int": lambda r, x: r.expand.chain(r.terms(x), "eq"),
    **dict.fromkeys(
        ["increasing_int", "increasing_bool"], lambda r, x: r.expand.chain(r.terms(x), "le")
    ),
    **dict.fromkeys(
        ["decreasing_int", "decreasing_bool"], lambda r, x: r.expand.chain(r.terms(x)[::-1], "le")
    ),
    **dict.fromkeys(
        ["member_int", "member_bool"], lambda r, x, y: r.expand.member(r.terms(x), r.term(y))
    ),
}
# Gecode's names for the same, so that most models are compiled only once.
_GECODE: dict[str, Rule] = {
    **{f"{prefix}_{name}": rule for name, rule in _RENAMED.items() for prefix in ("gecode", "fzn")},
    **{
        f"{prefix}array_{kind}_{relation}": partial(Reader.lex, strict=relation == "lt")
        for prefix in ("gecode_", "")
        for relation in ("lt", "lq")
        for kind in ("int", "bool")
    },
    "all_different_int": Reader.all_different,
    "gecode_precede": Reader.value_precede,
    "gecode_circuit": partial(Reader.circuit, loops=False),
    "gecode_count": Reader.count,
    "gecode_global_cardinality": Reader.cardinalities,
    "gecode_bin_packing_load": Reader.loads,
    "gecode_table_int": Reader.rows,
    "gecode_table_bool": Reader.rows,
    "gecode_regular": Reader.regular,
    "gecode_inverse_offsets": lambda r, f, g_first, g, f_first: r.inverse(f, f_first, g, g_first),
    "gecode_cumulatives": Reader.cumulative,
    "gecode_schedule_unary": Reader.no_overlap,
    "gecode_gecode_schedule_unary": Reader.no_overlap,
    "gecode_nooverlap": Reader.no_overlap_2d,
    **dict.fromkeys(["gecode_int_element", "gecode_bool_element"], Reader.element),
    **dict.fromkeys(["gecode_int_element2d", "gecode_bool_element2d"], Reader.element_2d),
}
_CHUFFED: dict[str, Rule] = {
    **dict.fromkeys(["chuffed_cumulative", "chuffed_cumulative_vars"], Reader.cumulative),
    "chuffed_disjunctive_strict": Reader.no_overlap,
}
RULES = BUILTINS | GLOBALS | _GECODE | _CHUFFED
