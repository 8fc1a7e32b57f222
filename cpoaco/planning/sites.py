r"""Where a model's rules stand in its text.

A site is one conjunct of a constraint item, inside any `forall`. In
`forall(d in DAY)(a[d] > 0 /\ b[d] > 0)` there are two, and each has one rule for every `d`.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from cpoaco.source.tree import Edit, Node

_TEXTS = ("string", "interpolation")


@dataclass(frozen=True)
class Site:
    expression: Node
    # The whole expression of its constraint item.
    item: Node
    # The string that names it, or the innermost expression around it that has a name.
    name: Node | None = None
    # For each loop variable around it, a MiniZinc expression that shows its value.
    loops: Mapping[str, str] = field(default_factory=dict)
    # What the loops around it need for that.
    loop_edits: tuple[Edit, ...] = ()


def variable_lists(models: Sequence[Node]) -> set[str]:
    """The arrays of one dimension that hold variables, or may do so behind a type's alias."""
    aliases = {alias.name for model in models for alias in model.all("alias")}
    names = set()
    for declaration in (item for model in models for item in model.all("declaration")):
        kind = declaration.children[0].children[0]
        is_list = kind.keywords[:1] == ["array"] and len(kind.children) == 2
        if is_list and any("var" in part.keywords or part.name in aliases for part in kind.walk()):
            names.add(declaration.name or "")
    return names


def sites_of(model: Node, lists: set[str], split: bool) -> Iterator[Site]:
    """`lists` has the `variable_lists` of all the model's files.

    Unless `split`, each constraint item is one site.
    """
    for item in model.all("constraint"):
        expression = item.children[-1]
        name = next((label.children[0] for label in item.all("label")), None)
        waiting = [Site(expression, expression, name)]
        while waiting:
            site = waiting.pop()
            if split and (parts := _parts(site, lists)):
                waiting += reversed(parts)
            else:
                yield site


def _parts(site: Site, lists: set[str]) -> list[Site]:
    node = site.expression
    if node.kind == "parentheses":
        return [replace(site, expression=node.children[0])]
    if node.kind == "annotated":
        annotations = [annotation.children[0] for annotation in node.all("annotation")]
        name = next((text for text in annotations if text.kind in _TEXTS), site.name)
        return [replace(site, expression=node.children[0], name=name)]
    if node.kind == "operation" and node.operator == "/\\":
        return [replace(site, expression=operand) for operand in node.children]
    if node.kind == "generator_call" and node.name == "forall":
        return [_inside_loop(site, node, node.children[-1], lists)]
    if node.kind == "call" and node.name == "forall" and len(node.children) == 2:
        listed = node.children[1]
        if listed.kind == "comprehension" and listed.children[0].kind != "pair":
            return [_inside_loop(site, listed, listed.children[0], lists)]
    return []


def _inside_loop(site: Site, loop: Node, body: Node, lists: set[str]) -> Site:
    loops, edits = dict(site.loops), list(site.loop_edits)
    for generator in loop.all("generator"):
        *names, source = (child for child in generator.children if child.kind != "where")
        if source.kind == "name" and source.name in lists - loops.keys() and len(names) == 1:
            # A variable has no value to show, so `task in tasks` shows `tasks[3]`.
            own, array, index = names[0].text, source.text, f"cpoaco_index_{generator.start}"
            if generator.operator == "in" and own != "_":
                indexed = f"{index} in index_set({array}), {own} = {array}[{index}]"
                edits.append(Edit(generator.start, source.end, indexed))
                place = f'"{source.name}[" ++ show({index}) ++ "]"'
                loops[names[0].name or ""] = f"cpoaco_label({own}, {place})"
                continue
        for name in names:
            loops.pop(name.name or "", None)
            if generator.operator == "in" and name.text != "_":
                loops[name.name or ""] = f'cpoaco_label({name.text}, "")'
    return replace(site, expression=body, loops=loops, loop_edits=tuple(edits))
