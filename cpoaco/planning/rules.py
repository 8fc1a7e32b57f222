"""A model's constraints as rules that can be switched off one by one.

A rule is one conjunct of a constraint item, for one choice of the loop values around it.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from cpoaco.compiling.includes import STRING
from cpoaco.compiling.source import Source, code_of, item_spans
from cpoaco.planning.expressions import texts_of, top_level

_ITEM = re.compile(r"\s*constraint\b")
_NAME = re.compile(rf"(?:\s|%[^\n]*)*::\s*({STRING})")
# With one of these outside all brackets, an expression is no plain conjunction.
_LOOSER = re.compile(r"->|<-|\\/|\b(?:xor|let|if)\b")
_GENERATOR = re.compile(r"\s*(\w+)\s*(in\b|=)?(.*)", re.DOTALL)
_VARIABLE_ARRAY = re.compile(r"\bof\s+var\b[^:;]*:\s*(\w+)")
_MARK = "cpoaco_rule"
_TRACED = re.compile(rf"{_MARK} (\d+) (.*)")
_LONGEST_TEXT = 100


class Site(NamedTuple):
    # The number of the text that it stands in, and where.
    part: int
    start: int
    end: int
    name: str | None
    loops: tuple[str, ...]


@dataclass(frozen=True, order=True)
class Rule:
    site: int
    # The loop values, each before a tab. MiniZinc compares strings by their bytes.
    key: bytes


class Rules:
    def __init__(self, source: Source) -> None:
        self._source = source
        models = texts_of(source)
        self._files = list(models)
        self._texts = [*models.values(), *(text for _, text in source.additions)]
        self._origins = [
            *(_as_given(file, source) for file in models),
            *(o for o, _ in source.additions),
        ]
        codes = [code_of(text) for text in self._texts]
        self._arrays = set(_VARIABLE_ARRAY.findall(";".join(codes)))
        self._sites = [site for part, code in enumerate(codes) for site in self._find(part, code)]
        self.all: list[Rule] = []

    def listing(self) -> Source:
        """A source that has no rules, but whose compilation traces them all."""
        return self._rewritten(lambda at, key, _: f'trace("{_MARK} {at} " ++ {key} ++ "\\n", true)')

    def read(self, messages: str) -> None:
        self.all = sorted(
            {Rule(int(at), key.encode()) for at, key in _TRACED.findall(messages + "\n")}
        )

    def only(self, rules: Sequence[Rule]) -> Source:
        kept, runs, running = set(rules), defaultdict[int, list[list[bytes]]](list), None
        for rule in self.all:
            if rule in kept and running == rule.site:
                runs[rule.site][-1][1] = rule.key
            elif rule in kept:
                runs[rule.site].append([rule.key, rule.key])
            running = rule.site if rule in kept else None

        def guarded(at: int, key: str, body: str) -> str:
            tests = [
                f"({_literal(a)} <= cpoaco_key /\\ cpoaco_key <= {_literal(b)})"
                for a, b in runs[at]
            ]
            kept = " \\/ ".join(tests) or "false"
            return f"(if let {{string: cpoaco_key = {key}}} in {kept} then {body} else true endif)"

        return self._rewritten(guarded)

    def describe(self, rule: Rule) -> dict[str, Any]:
        site = self._sites[rule.site]
        text, values = self._texts[site.part], rule.key.decode().split("\t")
        own = " ".join(re.sub(r"%.*", "", text[site.start : site.end]).split())
        return {
            "name": site.name,
            "file": self._origins[site.part],
            "line": text.count("\n", 0, site.start) + 1 if site.part < len(self._files) else None,
            "values": {
                loop: int(value) if re.fullmatch(r"-?\d+", value) else value
                for loop, value in zip(site.loops, values, strict=False)
            },
            "text": own if len(own) <= _LONGEST_TEXT else f"{own[: _LONGEST_TEXT - 3]}...",
        }

    def _rewritten(self, rewrite: Callable[[int, str, str], str]) -> Source:
        texts = self._texts.copy()
        for at, site in sorted(enumerate(self._sites), key=lambda own: -own[1].start):
            key = " ++ ".join([*(f'show({loop}) ++ "\\t"' for loop in site.loops), '"."'])
            text = texts[site.part]
            new = rewrite(at, f"({key})", text[site.start : site.end])
            texts[site.part] = text[: site.start] + new + text[site.end :]
        count = len(self._files)
        added = tuple(zip(self._origins[count:], texts[count:], strict=True))
        return replace(
            self._source, texts=dict(zip(self._files, texts, strict=False)), additions=added
        )

    def _find(self, part: int, code: str) -> Iterator[Site]:
        for start, end in item_spans(code):
            if item := _ITEM.match(code, start, end):
                named = _NAME.match(self._texts[part], item.end())
                site = Site(
                    part, named.end() if named else item.end(), end, named and named[1][1:-1], ()
                )
                yield from self._split(code, site)

    def _split(self, code: str, site: Site) -> Iterator[Site]:
        own = code[site.start : site.end]
        start, own = site.start + len(own) - len(own.lstrip()), own.strip()
        site = site._replace(start=start, end=start + len(own))
        try:
            outside = set(top_level(own))
        except ValueError:
            return
        bare = "".join(letter if at in outside else " " for at, letter in enumerate(own))
        if "/\\" in bare and not _LOOSER.search(bare):
            cuts = [-2, *(found.start() for found in re.finditer(r"/\\", bare)), len(own)]
            for first, end in pairwise(cuts):
                yield from self._split(
                    code, site._replace(start=start + first + 2, end=start + end)
                )
        elif not bare.strip() and own.startswith("(") and _closing(own, 0) == len(own) - 1:
            yield from self._split(code, site._replace(start=start + 1, end=site.end - 1))
        elif bare.split() == ["forall"] and (loop := _loop(own)):
            names = (*site.loops, *self._loop_names(loop[0]))
            yield from self._split(
                code, site._replace(start=start + loop[1], end=start + loop[2], loops=names)
            )
        elif own:
            yield site

    def _loop_names(self, generators: str) -> Iterator[str]:
        """Those with fixed values; a loop over an array of variables has none."""
        bare = set(top_level(generators))
        code = "".join(letter if at in bare else " " for at, letter in enumerate(generators))
        pending = []
        commas = [-1, *(at for at, letter in enumerate(code) if letter == ","), len(code)]
        for first, end in pairwise(commas):
            if not (found := _GENERATOR.match(generators, first + 1, end)):
                continue
            pending += [found[1]] * (found[1] != "_")
            if found[2]:
                source = re.split(r"\bwhere\b", found[3])[0]
                # An index set is fixed, even that of an array of variables.
                names = re.findall(
                    r"\w+", re.sub(r"\b(index_set\w*|length)\s*\(\s*\w+", "", source)
                )
                yield from pending if found[2] == "in" and self._arrays.isdisjoint(names) else ()
                pending = []


def _closing(code: str, opening: int) -> int:
    depth = 0
    for at in range(opening, len(code)):
        depth += (code[at] in "([{") - (code[at] in ")]}")
        if not depth:
            return at
    return len(code)


def _loop(code: str) -> tuple[str, int, int] | None:
    """The generators of a `forall`, and where its body starts and ends."""
    first = code.index("(")
    last = _closing(code, first)
    if (second := code.find("(", last)) > 0:
        return code[first + 1 : last], second + 1, len(code) - 1
    listed = re.fullmatch(r"\s*\[(.*)\]\s*", code[first + 1 : last], re.DOTALL)
    if listed and _closing(code, first + listed.start(1)) == first + 1 + listed.end(1):
        bars = [at for at in top_level(listed[1]) if listed[1][at] == "|"]
        start = first + 1 + listed.start(1)
        return (listed[1][bars[0] + 1 :], start, start + bars[0]) if len(bars) == 1 else None
    return None


def _literal(key: bytes) -> str:
    return '"' + re.sub(r'(["\\])', r"\\\1", key.decode()).replace("\t", "\\t") + '"'


def _as_given(file: Path, source: Source) -> str:
    given = (path for path in (source.model, *source.files) if path.absolute() == file)
    return str(next(given, file))
