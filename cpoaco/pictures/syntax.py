"""Questions about expressions: what is in scope there, and what they say for any index."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from cpoaco.source.tree import Node

# A sum with a `max` or an `if` in it is several sums. Beyond so many, the rest say nothing new.
_MOST_SUMS = 16
COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")


class Site(NamedTuple):
    """An expression where it stands."""

    node: Node
    parent: "Site | None"
    # The names that generators and `let`s around it declare.
    locals: frozenset[str]

    @property
    def item(self) -> Node:
        """The constraint, declaration or solve item that it is in."""
        return self.parent.item if self.parent else self.node

    def ancestors(self) -> Iterator["Site"]:
        site = self.parent
        while site:
            yield site
            site = site.parent


class Term(NamedTuple):
    sign: int
    node: Node


def sites_in(root: Node) -> Iterator[Site]:
    waiting = [Site(root, None, frozenset())]
    while waiting:
        yield (site := waiting.pop())
        inner = site.locals.union(declared_by(site.node))
        waiting += [Site(child, site, inner) for child in reversed(site.node.children)]


def declared_by(node: Node) -> list[str]:
    names = [str(declaration.name) for declaration in node.all("declaration")]
    for generator in node.all("generator"):
        names += [str(name.name) for name in generator_parts(generator)[0]]
    return names


def generator_parts(generator: Node) -> tuple[list[Node], Node]:
    """Of `a, b in S where a < b`, the names and the set."""
    *names, over = [child for child in generator.children if child.kind != "where"]
    return names, over


def key(node: Node) -> str:
    """The same for expressions that differ only in their spaces and outer parentheses."""
    return "".join(leaf.text for leaf in node.bare().walk() if not leaf.parts)


def names_in(node: Node) -> set[str]:
    return {str(leaf.name) for leaf in node.walk() if leaf.kind == "name"}


def accessed(node: Node) -> str | None:
    """Of `start[j, s]`, the name of the array."""
    base = node.children[0].bare() if node.kind == "access" else None
    return base.name if base and base.kind == "name" else None


def indices(access: Node) -> list[Node]:
    return [index.bare() for index in access.children[1:]]


def accesses(node: Node, array: str) -> list[Node]:
    return [part for part in node.walk() if accessed(part) == array]


def rewritten(node: Node, replacement: Callable[[Node], str | None]) -> str:
    """Its text without comments. The function may give any part another text."""
    if node.kind != "token" and (text := replacement(node)) is not None:
        return text
    if not node.parts:
        return node.text
    pieces, end = [], node.start
    for part in node.parts:
        pieces += [" " if part.start > end else "", rewritten(part, replacement)]
        end = part.end
    return "".join(pieces)


def generalised(node: Node, local_names: frozenset[str], holes: Mapping[str, str]) -> str | None:
    """The expression with a name in place of each part whose key is in `holes`.

    With `k - 1` as the hole `i`, `duration[job[k - 1]]` is `duration[job[i]]`, which can be
    evaluated for any `i`. None if it still depends on a local name, as `setup[job[k], job[i]]`.
    """
    loose = []

    def fill(part: Node) -> str | None:
        hole = holes.get(key(part))
        if hole is None and part.kind == "name" and part.name in local_names:
            loose.append(part)
        return hole

    text = rewritten(node, fill)
    return None if loose else text


def sums(node: Node, sign: int = 1) -> list[list[Term]]:
    """The terms of a sum. `a + max(b, c)` is the two sums `a + b` and `a + c`."""
    node = node.bare()
    if node.kind == "operation" and node.operator in ("+", "-"):
        first, *rest = node.children
        later = sign if node.operator == "+" else -sign
        return combined([sums(first, sign), *(sums(operand, later) for operand in rest)])
    if node.kind == "conditional":
        return [terms for branch in branches(node) for terms in sums(branch, sign)]
    if node.kind == "call" and node.name == "max" and len(node.children) > 2:
        return [terms for argument in node.children[1:] for terms in sums(argument, sign)]
    return [[Term(sign, node)]]


def combined(operands: list[list[list[Term]]]) -> list[list[Term]]:
    choices = itertools.islice(itertools.product(*operands), _MOST_SUMS)
    return [[term for terms in choice for term in terms] for choice in choices]


def branches(conditional: Node) -> list[Node]:
    parts = conditional.children
    has_else = len(parts) % 2 == 1
    return [*parts[1::2], parts[-1]] if has_else else parts[1::2]


def entries_from(node: Node) -> list[Node]:
    """The names whose entries an array takes over: `start` in `[start[t] | t in Task]`."""
    node = node.bare()
    if node.kind == "name":
        return [node]
    if node.kind in ("access", "comprehension"):
        inner = node.children[:1]
    elif node.kind == "conditional":
        inner = branches(node)
    elif node.kind == "call":
        inner = node.children[1:]
    else:
        inner = node.children if node.kind == "array" or node.operator == "++" else []
    return [name for child in inner for name in entries_from(child)]


def loops_around(site: Site) -> list[Node | str] | None:
    """The generators and conditions under which a constraint holds, from the outside in.

    None if it need not hold at all, as in a disjunction.
    """
    loops: list[Node | str] = []
    inner = site.node
    for outer in site.ancestors():
        node = outer.node
        is_list = node.kind in ("comprehension", "array") and outer.parent
        if is_list or (node.kind in ("generator_call", "call") and node.name == "forall"):
            loops[:0] = node.all("generator")
        elif node.kind == "conditional" and inner in branches(node):
            before = node.children[: node.children.index(inner)]
            tests = [f"not ({test.one_line()})" for test in before[::2]]
            if len(before) % 2:
                tests[-1] = before[-1].one_line()
            loops[:0] = tests
        elif node.kind not in ("constraint", "parentheses", "annotated", "let") and (
            node.operator != "/\\"
        ):
            return None
        inner = node
    return loops if inner.kind == "constraint" else None


def as_generators(loops: Sequence[Node | str]) -> str:
    """What follows the `|` of a comprehension that runs through them."""
    generators = [
        loop.one_line() if isinstance(loop, Node) else f"cpoaco_if{number} in 1..1 where {loop}"
        for number, loop in enumerate(loops)
    ]
    return ", ".join(generators) or "cpoaco_once in 1..1"
