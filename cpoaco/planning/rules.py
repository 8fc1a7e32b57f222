"""A model's constraints as rules that can be switched off one by one.

A rule is one conjunct of a constraint item, for one choice of the loop values around it.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path
from typing import Any

from cpoaco.compiling.copying import model_texts
from cpoaco.compiling.source import Source
from cpoaco.files import MZN, read_text
from cpoaco.planning.expressions import adding
from cpoaco.planning.sites import Site, sites_of, variable_lists
from cpoaco.source.parser import parse
from cpoaco.source.tree import Edit, edited, replacing

# What `cpoaco_switch` in `mzn/switches.mzn` prints.
_TRACED = re.compile(r"cpoaco_rule (\d+) (.*?)cpoaco_name (.*?)\tcpoaco_end", re.DOTALL)
_INTEGER = re.compile(r"-?\d+")
_LONGEST_TEXT = 100


@dataclass(frozen=True)
class Rule:
    site: int
    # The loop values as MiniZinc shows them, each before a tab.
    key: str
    # Its name, if MiniZinc has to compute that, as for `:: "order \(i)"`.
    name: str = field(default="", compare=False)


def traced_rules(messages: str) -> list[Rule]:
    """Those that the compilation of `Rules.switched` met, in its order."""
    return [Rule(int(site), key, name) for site, key, name in _TRACED.findall(messages)]


class Rules:
    def __init__(self, source: Source, split: bool = True) -> None:
        """Unless `split`, each constraint item is one rule."""
        self.source = source
        models = model_texts(source)
        self._files = list(models)
        self._origins = [_as_given(file, source) for file in models]
        self._origins += [origin for origin, _ in source.additions]
        texts = [*models.values(), *(text for _, text in source.additions)]
        self._trees = list(map(parse, texts, self._origins))
        lists = variable_lists(self._trees)
        # Each site, after the number of the text that it stands in.
        self._sites = [
            (part, site)
            for part, tree in enumerate(self._trees)
            for site in sites_of(tree, lists, split)
        ]

    @property
    def sites(self) -> range:
        return range(len(self._sites))

    def switched(self, left_out: Collection[int] = ()) -> Source:
        """Each rule holds only if its switch is on. The sites `left_out` have switches alone."""

        def guarded(number: int, site: Site) -> str:
            name = site.name.one_line() if site.name and site.name.kind != "string" else '""'
            body = "true" if number in left_out else site.expression.text
            # MiniZinc would not even evaluate the switch before a `-> true`.
            switch = f"let {{var bool: cpoaco_on = cpoaco_switch({number}, {_key(site)}, {name})}}"
            return f"({switch} in cpoaco_on -> ({body}))"

        source = with_library(self._rewritten(guarded, self.sites), "switches.mzn")
        if len(left_out) == len(self._sites):
            return source
        # As part of the model's own text, its names would call for repairs of the library.
        path = str(MZN / "switched-globals.mzn")
        return adding(source, path, f"include {_literal(path)};")

    def only(self, kept: Iterable[Rule], every: Sequence[Rule]) -> Source:
        """The model without those of `every` rule that are not kept."""
        kept = set(kept)
        # MiniZinc has no sets of strings, so the kept keys of a site become ranges.
        tests = defaultdict[int, list[str]](list)
        ordered = sorted(every, key=lambda rule: (rule.site, rule.key.encode()))
        for (number, is_kept), run in groupby(ordered, lambda rule: (rule.site, rule in kept)):
            if is_kept:
                keys = [_literal(rule.key) for rule in run]
                tests[number].append(f"({keys[0]} <= cpoaco_key /\\ cpoaco_key <= {keys[-1]})")

        def guarded(number: int, site: Site) -> str:
            if number not in tests:
                return "true"
            test = f"let {{string: cpoaco_key = {_key(site)}}} in " + " \\/ ".join(tests[number])
            return f"(if {test} then {site.expression.text} else true endif)"

        return self._rewritten(guarded, tests)

    def _rewritten(self, guarded: Callable[[int, Site], str], needed: Iterable[int]) -> Source:
        """An item without a needed site goes altogether, as its loops may constrain too."""
        items = {self._sites[number][1].item for number in needed}
        edits = [set[Edit]() for _ in self._trees]
        for number, (part, site) in enumerate(self._sites):
            if site.item in items:
                edits[part] |= {replacing(site.expression, guarded(number, site)), *site.loop_edits}
            else:
                edits[part].add(replacing(site.item, "true"))
        texts = [edited(tree.source, own) for tree, own in zip(self._trees, edits, strict=True)]
        count = len(self._files)
        source = replace(
            self.source,
            texts=dict(zip(self._files, texts[:count], strict=True)),
            additions=tuple(zip(self._origins[count:], texts[count:], strict=True)),
        )
        return with_library(source, "labels.mzn")

    def is_strict(self, rule: Rule) -> bool:
        """Whether it is a comparison that equal sides break."""
        return self._sites[rule.site][1].expression.operator in ("<", ">", "!=")

    def described(self, rules: Iterable[Rule]) -> list[dict[str, Any]]:
        """As the user gets them, by their places in the model and then by their loop values."""
        return [self._describe(rule) for rule in sorted(rules, key=lambda rule: rule.site)]

    def _describe(self, rule: Rule) -> dict[str, Any]:
        part, site = self._sites[rule.site]
        text = site.expression.one_line()
        name = site.name.string if site.name and site.name.kind == "string" else rule.name
        return {
            "name": name or None,
            "file": self._origins[part],
            "line": site.expression.line if part < len(self._files) else None,
            "values": dict(_loop_values(site, rule)),
            "text": text if len(text) <= _LONGEST_TEXT else f"{text[: _LONGEST_TEXT - 3]}...",
        }


def with_library(source: Source, name: str) -> Source:
    return adding(source, str(MZN / name), read_text(MZN / name))


def _key(site: Site) -> str:
    labels = "".join(f'{label}, "\\t", ' for label in site.loops.values())
    return f'concat([{labels}""])'


def _loop_values(site: Site, rule: Rule) -> Iterator[tuple[str, int | str]]:
    for loop, value in zip(site.loops, rule.key.split("\t"), strict=False):
        if value:
            yield loop, int(value) if _INTEGER.fullmatch(value) else value


def _literal(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\t", "\\t") + '"'


def _as_given(file: Path, source: Source) -> str:
    given = (path for path in (source.model, *source.files) if path.absolute() == file)
    return str(next(given, file))
