"""Rewrites of what Gecode or Chuffed is known to get wrong, or to abort on."""

import itertools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from cpoaco.model.flat import PREFIX, Call, FlatModel, Variable
from cpoaco.model.syntax import array

# These take a variable twice without harm.
_TOLERANT = re.compile(
    r"constraint (?:(?:int|bool)_(?:lin_)?(?:eq|ne|le|lt)|bool2int|bool_clause|array_bool_and"
    r"|array_bool_or|array_(?:int|bool)_element|float|set_|int2float|int_times\((\w+),\1,(?!\1\)))"
)


def without_repeats(model: FlatModel) -> FlatModel:
    """Propagators assume distinct variables, so each further occurrence becomes a copy."""
    added: dict[str, Variable] = {}
    items: list[str] = []

    def distinct(term: str, seen: set[str]) -> str:
        variable = model.variables.get(term)
        if term not in seen or not variable or variable.kind not in ("int", "bool"):
            seen.add(term)
            return term
        added[copy := f"{PREFIX}copy{len(added)}"] = variable._replace(
            introduced=True, defined=True
        )
        # Of a plain equality, Gecode would make one variable again.
        if variable.kind == "bool":
            items.append(f"constraint bool_clause([{term}],[{copy}])")
            items.append(f"constraint bool_clause([{copy}],[{term}])")
        else:
            items.append(f"constraint int_lin_eq([1,-1],[{term},{copy}],0)::domain")
        return copy

    for item in model.constraint_items:
        if _TOLERANT.match(item):
            items.append(item)
            continue
        call, seen = Call.parse(item), set[str]()
        if len(set(scope := model.scope(call))) == len(scope):
            items.append(item)
            continue
        arguments = dict(enumerate(call.arguments))
        arrays = [at for at, each in arguments.items() if model.resolve(each)[0] == "["]
        for at in arrays:
            # Of the entries of a lookup, only one is ever chosen.
            if "element" in call.name or arguments[at] in model.parameter_arrays:
                seen.update(model.elements(arguments[at]))
            else:
                arguments[at] = array(distinct(t, seen) for t in model.elements(arguments[at]))
        for at in sorted(arguments.keys() - arrays):
            arguments[at] = distinct(model.resolve(arguments[at]), seen)
        items.append(str(call._replace(arguments=[*arguments.values()])) if added else item)
    return model.extended(items, added) if added else model


def without_crashes(model: FlatModel) -> FlatModel:
    """The forms on which Chuffed crashes become clauses."""
    added: dict[str, Variable] = {}

    def either(*conditions: str, unless: str = "") -> Iterator[str]:
        """Each condition is a reified call that lacks its last argument."""
        names = [f"{PREFIX}side{len(added) + k}" for k in range(len(conditions))]
        added.update(dict.fromkeys(names, Variable("bool", "bool", True, True)))
        yield from (
            f"constraint {own},{name})" for own, name in zip(conditions, names, strict=True)
        )
        yield f"constraint bool_clause({array(names)},[{unless}])"

    def strict_disjunctive(call: Call) -> Iterator[str]:
        tasks = list(zip(*map(model.elements, call.arguments), strict=True))
        lasting = [task for task in tasks if task[1] != "0"]
        if len(lasting) > 1:
            yield str(call._replace(arguments=[array(part) for part in zip(*lasting, strict=True)]))
        for instant in (start for start, length in tasks if length == "0"):
            for start, length in lasting:
                after = f"int_lin_le_reif([1,-1],[{start},{instant}],-{length}"
                yield from either(f"int_le_reif({instant},{start}", after)

    def implied_all_different(call: Call) -> Iterator[str]:
        for one, other in itertools.combinations(model.elements(call.arguments[0]), 2):
            yield from either(f"int_ne_reif({one},{other}", unless=call.arguments[1])

    rules = {
        "constraint chuffed_disjunctive_strict": strict_disjunctive,
        "constraint fzn_all_different_int_imp": implied_all_different,
    }
    if not any(item.startswith(tuple(rules)) for item in model.constraint_items):
        return model
    items: list[str] = []
    for item in model.constraint_items:
        rule = rules.get(item.partition("(")[0])
        items += rule(Call.parse(item)) if rule else [item]
    return model.extended(items, added)


def with_known_choices(
    model: FlatModel, nearest: Mapping[str, str], on_change: Callable[[str, str], None]
) -> FlatModel:
    """Replace each choice of a search annotation that `nearest` has."""
    text = "\n".join(model.annotations)
    found = [old for old in nearest if re.search(rf",\s*{old}\s*[,)]", text)]
    for old in found:
        on_change(old, nearest[old])
        text = re.sub(rf"(?<=,)\s*{old}\s*(?=[,)])", nearest[old], text)
    return replace(model, annotations=text.split("\n")) if found else model
