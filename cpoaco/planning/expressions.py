"""MiniZinc expressions: the user's, and those that compare with a plan."""

from dataclasses import dataclass, replace
from pathlib import Path

from cpoaco.compiling.copying import model_texts
from cpoaco.compiling.marks import flat_value
from cpoaco.compiling.printing import SHOWN
from cpoaco.compiling.source import SolveItem, Source, quoted, split_solve_item
from cpoaco.compiling.start import Start
from cpoaco.errors import InputError
from cpoaco.planning.hierarchy import find_hierarchy
from cpoaco.source.outline import code_of
from cpoaco.source.parser import ParseError, parse_expression
from cpoaco.source.tokens import tokens


@dataclass(frozen=True)
class Goal:
    # "minimize" or "maximize"
    sense: str
    expression: str
    # What to call it in a message.
    origin: str

    @property
    def sign(self) -> int:
        return 1 if self.sense == "minimize" else -1

    def no_worse_than(self, value: float, strictly: bool = False) -> str:
        # A float that MiniZinc prints is rounded.
        slack = (
            1e-6 * max(1, abs(value)) * (-1 if strictly else 1) if isinstance(value, float) else 0
        )
        relation = ("<" if self.sign > 0 else ">") + "=" * (not strictly or bool(slack))
        return f"{self.expression} {relation} {value + self.sign * slack}"


def one_expression(flag: str, text: str) -> tuple[str, str]:
    """A name for the user's text, and the text in brackets, if it cannot be more than that."""
    origin = f"{flag} '{' '.join(text.split())}'"
    words = [token.text for _, token in tokens(text)]
    if not words:
        raise InputError(f"{origin}: it is empty")
    if words[-1] == ";":
        text = text[: code_of(text).rindex(";")]
    # A comment that does not end would swallow this bracket.
    if not code_of(f"{text}\n)").endswith(")"):
        raise InputError(f"{origin}: a comment or a string in it does not end")
    try:
        expression = parse_expression(text)
    except ParseError as error:
        raise InputError(f"{origin}: it must be one expression: {error.cause}") from None
    return origin, f"({expression.text}\n)"


def adding(source: Source, origin: str, *items: str) -> Source:
    return replace(source, additions=(*source.additions, *((origin, item) for item in items)))


def showing(source: Source, origin: str, label: str, expression: str) -> Source:
    """Each solution then has the expression's value among its extras."""
    return adding(source, origin, f"any: {SHOWN}{label} :: output = {expression};")


def texts_of(source: Source) -> dict[Path, str]:
    return model_texts(source)


def solve_item(source: Source) -> SolveItem | None:
    return next(filter(None, map(split_solve_item, texts_of(source).values())), None)


def own_goals(source: Source) -> list[Goal]:
    """Those of its `goal_hierarchy`, or else its objective if it has one."""
    item, origin = solve_item(source), str(source.model)
    if (hierarchy := find_hierarchy(source)) and (goals := hierarchy.goals()):
        return [Goal(sense, expression, origin) for sense, expression in goals]
    optimises = item and item.goal != "satisfy"
    return [Goal(item.goal, f"({item.objective}\n)", origin)] if item and optimises else []


def has_hierarchy(source: Source) -> bool:
    return find_hierarchy(source) is not None


def distance(plan: Start) -> str:
    """How many of the plan's values differ. It needs the helpers that any start brings."""
    plan.require_plain()
    counts = [
        f"(let {{any: cpoaco_own = cpoaco_flat({quoted(name)}); "
        f"any: cpoaco_given = {flat_value(value)}}} in sum(cpoaco_at in index_set(cpoaco_own))"
        "(cpoaco_own[cpoaco_at] != cpoaco_given[cpoaco_at]))"
        for name, (value, _) in plan.values.items()
    ]
    return f"({' + '.join(counts)})"
