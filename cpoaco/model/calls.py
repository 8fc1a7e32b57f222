"""Going through the calls of a FlatZinc: those that are alike in groups, the others one by one."""

import contextlib
from collections.abc import Iterable, Mapping

import numpy as np

from cpoaco.arrays import Objects
from cpoaco.model.alike import Alike, Variables, find_alike
from cpoaco.model.builtins import Constraint, Function, Linear, Unknown
from cpoaco.model.families import Family, stays_whole
from cpoaco.model.flat import Call
from cpoaco.model.reader import Reader, Rule
from cpoaco.model.syntax import FlatZincError
from cpoaco.model.typed import Model

# A limit up to this size leaves room in 64 bits for the differences between those of a family.
_LARGEST_LIMIT = 2**60


def read_calls(
    reader: Reader, rules: Mapping[str, Rule], builtin_rules: Mapping[str, Rule]
) -> Model:
    """Each constraint is in the place of its call, and a family in that of its first.

    The `builtin_rules` are those of the `rules` that make one constraint at most, and no
    variable but constants.
    """
    flat, model = reader.flat, reader.model
    reader.declare()
    # What each call that was read in a group has become. That is None if it says nothing, or
    # if it is in a family that stands at the place of its first member.
    by_position = np.full(len(flat.constraint_items), None, object)
    is_read = np.zeros(len(by_position), bool)
    for alike in reader.deadline.watching(_alike_calls(reader)):
        is_read[alike.positions] = _read_alike(reader, builtin_rules, alike, by_position)
    done = 0
    for at in reader.deadline.watching(np.flatnonzero(~is_read).tolist()):
        if at > done:
            model.constraints += filter(None, by_position[done:at])
        _read_one(reader, rules, Call.parse(flat.constraint_items[at]))
        done = at + 1
    model.constraints += filter(None, by_position[done:])
    if flat.objective in model.numbers:
        model.objective = model.numbers[flat.objective]
    for name in flat.outputs:
        # A float or a set among them has no term.
        with contextlib.suppress(ValueError):
            model.printed[name] = reader.terms(name)
    return model


def _read_one(reader: Reader, rules: Mapping[str, Rule], call: Call) -> None:
    flat, model = reader.flat, reader.model
    made = _translate_or_unknown(reader, rules, call)
    model.constraints += made
    if flat.paths:
        model.paths |= dict.fromkeys(made, flat.path_in(call.annotations))
    if call.annotations and made and (name := call.defines) in model.numbers:
        model.definers[model.numbers[name]] = made[-1]


def _alike_calls(reader: Reader) -> Iterable[Alike]:
    flat, model = reader.flat, reader.model
    if flat.paths:
        # Each call has a path of its own.
        return ()
    lows, highs = np.array(model.lows, object), np.array(model.highs, object)
    is_fixed = lows == highs

    variables = Variables(
        reader.numbering, reader.variables_named_in, is_fixed, (lows == 0) & (highs == 1)
    )
    return find_alike(flat.constraint_items, variables, reader.deadline)


def _read_alike(
    reader: Reader, builtin_rules: Mapping[str, Rule], alike: Alike, by_position: Objects
) -> bool:
    """Read the first call, and copy what it has become for the others.

    False if they have to be read one by one: they are no builtins, name an array of variables,
    or are not understood.
    """
    flat, model = reader.flat, reader.model
    call = Call.parse(flat.constraint_items[alike.positions[0]])
    # The variables of a named array do not show in the call, and may be among those that do.
    hides_variables = any(
        flat.definitions.get(text, "").startswith("[") and text not in flat.parameter_arrays
        for text in call.arguments
    )
    if hides_variables or call.name not in builtin_rules:
        return False
    constraints = _translate_or_unknown(reader, builtin_rules, call)
    if not constraints:
        return alike.limits is None
    if not isinstance(first := constraints[0], Function):
        return False
    family = Family(first, alike.columns, defined=model.numbers.get(call.defines or ""))
    if alike.limits is not None:
        if not isinstance(first, Linear):
            return False
        if not (sign := _limit_sign(reader, builtin_rules, call, first)):
            return False
        family.limits = first.limit + sign * (alike.limits - alike.limits[0])
    if stays_whole(family, model):
        by_position[alike.positions[0]] = family
    else:
        by_position[alike.positions] = np.fromiter(family.take_apart(model), object)
    return True


def _limit_sign(reader: Reader, rules: Mapping[str, Rule], call: Call, row: Linear) -> int | None:
    """By how much the row's limit grows with that of its call. None if more than that changes.

    More changes in `b <-> b = 1`, which becomes no row at all, and in `a - b != 0` on
    Booleans, which becomes an equation.
    """
    if row.result in row.terms or abs(row.limit) > _LARGEST_LIMIT:
        return None
    arguments, at = call.arguments.copy(), 2 if "_lin_" in call.name else 1
    arguments[at] = str(int(arguments[at]) + 1)
    (raised,) = _translate_or_unknown(reader, rules, call._replace(arguments=arguments))
    if isinstance(raised, Linear) and raised.relation == row.relation:
        return raised.limit - row.limit
    return None


def _translate_or_unknown(
    reader: Reader, rules: Mapping[str, Rule], call: Call
) -> list[Constraint]:
    try:
        return reader.translate(rules[call.name], call)
    except (KeyError, TypeError, ValueError, OverflowError, FlatZincError):
        numbers = reader.model.numbers
        return [Unknown(call.name, [numbers[t] for t in reader.flat.scope(call) if t in numbers])]
