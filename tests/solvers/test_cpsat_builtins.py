"""Each FlatZinc builtin has on CP-SAT the solutions that enumeration gives."""

import itertools
import math
import operator
import re

import numpy as np
import pytest

from cpoaco.model.definitions import verdict_on
from cpoaco.model.flat import parse
from cpoaco.model.reading import BUILTINS, read
from support import enumerate_on_cp_sat

RELATIONS = {"eq": operator.eq, "ne": operator.ne, "le": operator.le, "lt": operator.lt}
DOMAINS = [[-3, -2, -1, 0, 1, 2], [-4, -1, 0, 3], [1, 2, 3], [-3, -2], [0, 1]]


def dot(factors, terms):
    return sum(map(operator.mul, factors, terms))


def clause(true, false):
    return any(true) or not all(false)


def element(index, entries, result):
    return 1 <= index <= len(entries) and entries[index - 1] == result


# Arguments: i and b are an integer and a Boolean, I and B arrays of them, K and T constant arrays
# of them, k a constant and s a set.
MEANINGS = {
    "bool2int": ("bi", operator.eq),
    "bool_not": ("bb", operator.ne),
    "bool_xor": ("bbb", lambda a, b, r: (a != b) == r),
    "bool_and": ("bbb", lambda a, b, r: (a and b) == r),
    "bool_or": ("bbb", lambda a, b, r: (a or b) == r),
    "bool_clause": ("BB", clause),
    "bool_clause_reif": ("BBb", lambda true, false, r: clause(true, false) == r),
    "array_bool_and": ("Bb", lambda terms, r: all(terms) == r),
    "array_bool_or": ("Bb", lambda terms, r: any(terms) == r),
    "array_bool_xor": ("B", lambda terms: sum(terms) % 2),
    "set_in": ("is", lambda x, values: x in values),
    "set_in_reif": ("isb", lambda x, values, r: (x in values) == r),
    "int_plus": ("iii", lambda a, b, c: a + b == c),
    "int_times": ("iii", lambda a, b, c: a * b == c),
    "int_div": ("iii", lambda a, b, c: b and int(a / b) == c),
    "int_mod": ("iii", lambda a, b, c: b and math.fmod(a, b) == c),
    "int_abs": ("ii", lambda a, b: abs(a) == b),
    "int_max": ("iii", lambda a, b, c: max(a, b) == c),
    "int_min": ("iii", lambda a, b, c: min(a, b) == c),
    "array_int_maximum": ("iI", lambda m, terms: max(terms, default=None) == m),
    "array_int_minimum": ("iI", lambda m, terms: min(terms, default=None) == m),
    "array_int_element": ("iKi", element),
    "array_bool_element": ("iTb", element),
    "array_var_int_element": ("iIi", element),
    "array_var_bool_element": ("iBb", element),
}
for relation, holds in RELATIONS.items():
    forms = {
        "int": ("ii", holds),
        "bool": ("bb", holds),
        "int_lin": ("KIk", lambda a, x, c, holds=holds: holds(dot(a, x), c)),
        "bool_lin": ("KBi", lambda a, x, c, holds=holds: holds(dot(a, x), c)),
    }
    for kind, (signature, rule) in forms.items():
        MEANINGS[f"{kind}_{relation}"] = signature, rule
        MEANINGS[f"{kind}_{relation}_reif"] = (
            signature + "b",
            lambda *given, rule=rule: rule(*given[:-1]) == given[-1],
        )


def random_call(signature, length, rng):
    """The variables' domains, and the arguments with names in place of variables."""
    domains = {}

    def scalar(kind, constant):
        values = [False, True] if kind in "bBT" else DOMAINS[rng.integers(len(DOMAINS))]
        if constant or rng.random() < 0.2:
            return values[rng.integers(len(values))]
        name = f"{'b' if kind in 'bB' else 'i'}{rng.integers(6)}"
        domains.setdefault(name, values)
        return name

    def argument(kind):
        if kind == "s":
            return set(DOMAINS[rng.integers(len(DOMAINS))][:length])
        if kind.isupper():
            return [scalar(kind, kind in "KT") for _ in range(length)]
        return scalar(kind, kind == "k")

    return domains, [argument(kind) for kind in signature]


def text_of(value):
    return str(value).replace("'", "").replace("set()", "{}").lower()


def given(argument, values):
    if isinstance(argument, list):
        return [values.get(each, each) for each in argument]
    return values[argument] if isinstance(argument, str) else argument


def test_every_builtin_has_a_meaning_here():
    assert MEANINGS.keys() == BUILTINS.keys()


@pytest.mark.parametrize("name", MEANINGS)
def test_a_builtin_has_the_solutions_of_enumeration(name):
    signature, holds = MEANINGS[name]
    rng, solvable = np.random.default_rng(list(name.encode())), 0
    for trial in range(24):
        domains, arguments = random_call(signature, trial % 4, rng)
        kinds = {v: "bool" if v[0] == "b" else text_of(set(d)) for v, d in domains.items()}
        text = "".join(f"var {kind}: {v} :: output_var;" for v, kind in kinds.items())
        text += f"constraint {name}({','.join(map(text_of, arguments))}); solve satisfy;"
        points = (dict(zip(domains, p, strict=True)) for p in itertools.product(*domains.values()))
        expected = {
            tuple(map(int, values.values()))
            for values in points
            if holds(*(given(each, values) for each in arguments))
        }
        model = parse(re.sub(r"\s+", " ", text))
        assert enumerate_on_cp_sat(model, list(domains)) == expected, text
        typed = read(model)
        for values in itertools.product(*domains.values()):
            point = {typed.numbers[v]: int(x) for v, x in zip(domains, values, strict=True)}
            assert verdict_on(typed, point)[0] == (tuple(map(int, values)) in expected), text
        solvable += bool(expected)
    assert solvable


@pytest.mark.parametrize("seed", range(30))
def test_bits_and_booleans_that_mirror_each_other_keep_their_solutions(seed):
    rng, names = np.random.default_rng(seed), ["i0", "i1", "i2", "b0", "b1", "b2"]
    text = "".join(f"var {'bool' if v[0] == 'b' else '0..1'}: {v} :: output_var;" for v in names)
    expected = set(itertools.product((0, 1), repeat=6))
    for bit, truth, value, casts in rng.integers([3, 3, 4, 2], size=(4, 4)).tolist():
        value = int(casts or value > 0)
        call = f"bool2int(b{truth},i{bit})" if casts else f"int_eq_reif(i{bit},{value},b{truth})"
        text += f"constraint {call};"
        expected = {point for point in expected if (point[bit] == value) == point[3 + truth]}
    assert enumerate_on_cp_sat(parse(text + "solve satisfy;"), names) == expected
