"""Division on magnitudes, for a solver that cannot divide numbers of either sign."""

from cpoaco.model.flat import PREFIX, Call, FlatModel, Variable

# What a variable without bounds gets from Chuffed.
_LARGEST = 500_000_000


def divide_magnitudes(model: FlatModel) -> FlatModel:
    added: dict[str, Variable] = {}

    def new(domain: str) -> str:
        name = f"{PREFIX}s{len(added)}"
        added[name] = Variable("bool" if domain == "bool" else "int", domain, True, True)
        return name

    def ends(term: str) -> tuple[int, int]:
        return model.bounds(model.resolve(term)) or (-_LARGEST, _LARGEST)

    def rewritten(item: str) -> list[str]:
        if not item.startswith(("constraint int_div(", "constraint int_mod(")):
            return [item]
        name, (a, b, c), _ = Call.parse(item)
        if min(ends(a)[0], ends(b)[0] - 1, ends(c)[0]) >= 0:
            return [item]
        top, bottom = (max(1, *map(abs, ends(term))) for term in (a, b))
        sizes = new(f"0..{top}"), new(f"1..{bottom}"), new(f"0..{top}")
        a_negative, b_negative, negative, below, above = (new("bool") for _ in range(5))
        calls = [f"int_abs({term},{size})" for term, size in zip((a, b, c), sizes, strict=True)]
        calls += [
            f"{name}({','.join(sizes)})",
            f"int_lt_reif({a},0,{a_negative})",
            # A remainder has the sign of the dividend alone.
            f"int_lt_reif({b if name == 'int_div' else 1},0,{b_negative})",
            f"bool_xor({a_negative},{b_negative},{negative})",
            f"int_lt_reif({c},0,{below})",
            f"int_lt_reif(0,{c},{above})",
            f"bool_clause([{negative}],[{below}])",
            f"bool_clause([],[{negative},{above}])",
        ]
        return [f"constraint {call}" for call in calls]

    items = [new_item for item in model.constraint_items for new_item in rewritten(item)]
    return model.extended(items, added) if added else model
