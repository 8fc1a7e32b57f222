"""Finding `y = if c then a else b endif` on floats, which MiniZinc writes as two implications.

As a formula, it shows that `y` follows from other variables and is not decided.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpoaco.model.builtins import TRUE, Clause, Terms
from cpoaco.model.typed import Model


class Branches(NamedTuple):
    result: int
    condition: int
    # The Booleans of the equations that hold if the condition is false, and if it is true.
    equations: tuple[int, int]


def find_branches(
    model: Model, equations: dict[int, Terms], other_uses: Sequence[int], candidates: set[int]
) -> Iterator[Branches]:
    """`equations` has the terms behind each Boolean. Only the `candidates` may be results.

    An equation counts only if nothing else asks about it, so that the formula can take its place.
    """
    uses = Counter(term for constraint in model.constraints for term in constraint.scope)
    uses.update(other_uses)
    implied = defaultdict[tuple[int, int], dict[int, int]](dict)
    for clause in model.constraints:
        if not isinstance(clause, Clause) or clause.result != TRUE or clause.negated:
            continue
        literals = [(term, 1) for term in clause.positive] + [(term, 0) for term in clause.negative]
        if len(literals) != 2:
            continue
        for (truth, sign), (condition, value) in (literals, literals[::-1]):
            if sign and truth in equations and truth in model.introduced and uses[truth] == 1:
                for result in candidates.intersection(equations[truth]):
                    implied[result, condition][1 - value] = truth
    taken = set[int]()
    # What the compiler has made for the purpose is the likeliest result.
    for result, condition in sorted(implied, key=lambda key: key[0] not in model.introduced):
        truths = implied[result, condition]
        if len(truths) == 2 and taken.isdisjoint([result, condition, *truths.values()]):
            taken.update([result, *truths.values()])
            yield Branches(result, condition, (truths[0], truths[1]))
