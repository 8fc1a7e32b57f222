"""Changes to a model's text for faults of an old MiniZinc, made only once a fault has shown."""

import bisect
import contextlib
import re
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Protocol, TypeVar

from cpoaco.clock import OutOfTime
from cpoaco.compiling.copying import inputs_of, model_texts
from cpoaco.compiling.driver import MiniZincCrash
from cpoaco.compiling.installation import driver, minizinc_version
from cpoaco.compiling.source import Source
from cpoaco.errors import CpoacoError, InputError
from cpoaco.source.outline import Item, items, items_of_kind
from cpoaco.source.parser import ParseError
from cpoaco.source.tree import Edit, Node, blanking, edited, replacing

Texts = Mapping[Path, str]

# The first version that takes an empty domain where no value is needed from it.
_TAKES_EMPTY_DOMAINS = (2, 9)
_EMPTY_DOMAIN_WARNING = re.compile(
    r"inconsistency detected: domain is empty\n.*\n\s*in variable declaration for '(.*)'$",
    re.MULTILINE,
)
# For each counting global and its number of arguments, which of those is the array.
_COUNTED = {
    **{
        (f"count{relation}", arity): 0
        for relation in ("", "_eq", "_neq", "_lt", "_leq", "_gt", "_geq")
        for arity in (2, 3)
    },
    ("among", 2): 0,
    **{(name, 3): 1 for name in ("among", "at_most", "at_least", "exactly")},
}


class _HasMessages(Protocol):
    @property
    def messages(self) -> str: ...


Program = TypeVar("Program", bound=_HasMessages)


def despite_faults(
    source: Source, compile_texts: Callable[[Texts | None], Program], names_line: bool
) -> Program:
    """`compile_texts` compiles the source, with other texts of its files if it gets any."""
    texts = None
    try:
        try:
            program = compile_texts(None)
        except MiniZincCrash:
            if (texts := _counting_integers(model_texts(source))) == model_texts(source):
                raise
            try:
                program = compile_texts(texts)
            except InputError:
                # What was counted is no array of integers, so the cause lies elsewhere.
                program = compile_texts(texts := None)
    except (MiniZincCrash, InputError) as fault:
        if names_line and _lacks_line(fault):
            raise _with_line(fault, source, texts or model_texts(source), compile_texts) from None
        raise
    mended = set()
    while driver().parsed_version < _TAKES_EMPTY_DOMAINS and "domain is empty" in program.messages:
        texts = texts or model_texts(source)
        if not (refuted := _refuted_declaration(texts, program.messages)):
            break
        file, declaration = refuted
        if declaration.name in mended:
            break
        mended.add(declaration.name)
        for text in _without_empty_domain(texts[file], declaration):
            with contextlib.suppress(InputError):
                program = compile_texts(changed := {**texts, file: text})
                break
        else:
            raise InputError(
                f"{_place(source, file, declaration.line)}: the domain of '{declaration.name}' is "
                f"empty, which MiniZinc {minizinc_version()} takes for a contradiction; "
                "MiniZinc 2.9 and later do not"
            )
        texts = changed
    return program


def _lacks_line(fault: CpoacoError) -> bool:
    overflow = str(fault).rstrip().endswith("overflow in floating point operation")
    return overflow or isinstance(fault, MiniZincCrash)


def _with_line(
    fault: CpoacoError, source: Source, texts: Texts, compile_texts: Callable[[Texts], object]
) -> CpoacoError:
    def fails(texts: Texts) -> bool:
        try:
            compile_texts(texts)
        except CpoacoError as error:
            return _lacks_line(error)
        return False

    place = str(source.model)
    with contextlib.suppress(OutOfTime):
        if found := _first_at_fault(texts, fails):
            place = _place(source, *found)
    cause = str(fault).strip().splitlines()[-1] if isinstance(fault, InputError) else fault
    later = "2.9 and later have" if driver().parsed_version < (2, 9) else "A later version may have"
    return type(fault)(
        f"{place}: MiniZinc {minizinc_version()} fails here: {cause}\n"
        f"{later} fewer such faults; or write it in another way"
    )


def _place(source: Source, file: Path, line: int) -> str:
    return f"{inputs_of(source).as_given(file)}, line {line}"


def _counting_integers(texts: Texts) -> Texts:
    """MiniZinc 2.6 may abort on `count(x, c)` if `x` holds an enum, but not on integers."""

    def edits(text: str) -> Iterator[Edit]:
        for _, tree in _trees(text, "count|among|at_most|at_least|exactly"):
            for call in (node for node in tree.walk() if node.kind == "call"):
                arguments = call.children[1:]
                if (position := _COUNTED.get((str(call.name), len(arguments)))) is not None:
                    array = arguments[position]
                    yield Edit(array.start, array.start, "[0 + cpoaco_entry | cpoaco_entry in ")
                    yield Edit(array.end, array.end, "]")

    return {file: edited(text, edits(text)) for file, text in texts.items()}


def _refuted_declaration(texts: Texts, warnings: str) -> tuple[Path, Node] | None:
    """The one whose empty domain MiniZinc took for a contradiction, though it may be none.

    An array may have no entries, and an optional variable may be absent.
    """
    if not (found := _EMPTY_DOMAIN_WARNING.search(warnings)):
        return None
    for file, text in texts.items():
        for _, tree in _trees(text, "var"):
            if tree.kind == "declaration" and tree.name == found[1]:
                outer = tree.children[0].children[0]
                unsized = any(index.text == "int" for index in outer.children[:-1])
                return (file, tree) if unsized or _is_optional(tree) else None
    return None


def _without_empty_domain(text: str, declaration: Node) -> Iterator[str]:
    """The text with a value in the domain that may not be taken: an integer, or else a float."""
    domain = outer = declaration.children[0].children[0]
    while domain.kind == "compound_type":
        domain = domain.children[-1]
    name = declaration.children[1].text
    entries = f"array1d({name})" if "array" in outer.keywords else f"[{name}]"
    unused = "absent(cpoaco_entry)" if _is_optional(declaration) else "false"
    constraint = f"; constraint forall(cpoaco_entry in {entries})({unused})"
    for single in ("0..0", "0.0..0.0"):
        yield edited(
            text, [replacing(domain, single), Edit(declaration.end, declaration.end, constraint)]
        )


def _first_at_fault(texts: Texts, fails: Callable[[Texts], bool]) -> tuple[Path, int] | None:
    """The file and the line of the first definition or constraint with which compiling fails."""
    suspects: list[tuple[Path, int, Edit]] = []
    for file, text in texts.items():
        for item, tree in _trees(text, "var"):
            if tree.kind == "declaration" and tree.value:
                suspects.append((file, item.line, blanking(text, tree.parts[-2].start, tree.end)))
    for file, text in texts.items():
        suspects += [
            (file, item.line, item.blanked()) for item in items_of_kind(text, "constraint")
        ]

    def fails_with_first(count: int) -> bool:
        removed = {
            file: [edit for own, _, edit in suspects[count:] if own == file] for file in texts
        }
        return fails({file: edited(text, removed[file]) for file, text in texts.items()})

    count = bisect.bisect_left(range(len(suspects)), True, key=fails_with_first)
    return suspects[count - 1][:2] if count else None


def _is_optional(declaration: Node) -> bool:
    return any(node.text == "opt" for node in declaration.children[0].walk())


def _trees(text: str, mentioning: str) -> Iterator[tuple[Item, Node]]:
    for item in items(text, mentioning):
        # What our grammar does not take stays as it is.
        with contextlib.suppress(ParseError):
            yield item, item.tree()
