"""The user's MiniZinc expressions: further constraints, and goals."""

from dataclasses import dataclass, replace

from cpoaco.compiling.copying import model_texts
from cpoaco.compiling.printing import SHOWN
from cpoaco.compiling.source import SolveItem, Source, split_solve_item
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


def one_expression(flag: str, text: str) -> tuple[str, str]:
    """A name for the user's text, and the text in brackets, if it cannot be more than that."""
    quote = '"' if "'" in text else "'"
    origin = f"{flag} {quote}{' '.join(text.split())}{quote}"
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


def solve_item(source: Source) -> SolveItem | None:
    return next(filter(None, map(split_solve_item, model_texts(source).values())), None)


def own_goals(source: Source) -> list[Goal]:
    """Those of its `goal_hierarchy`, or else its objective if it has one."""
    item, origin = solve_item(source), str(source.model)
    if (hierarchy := find_hierarchy(source)) and (goals := hierarchy.goals()):
        return [Goal(sense, expression, origin) for sense, expression in goals]
    optimises = item and item.goal != "satisfy"
    return [Goal(item.goal, f"({item.objective}\n)", origin)] if item and optimises else []


def has_hierarchy(source: Source) -> bool:
    return find_hierarchy(source) is not None
