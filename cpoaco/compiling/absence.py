"""MiniZinc 2.6 takes the index in `absent(a[i])` to be in range, whatever surrounds the test.

It does not once the entry has a name, so each such test gets a `let`.
"""

import re

from cpoaco.compiling.source import blank, code_of, item_spans

_LOOKUP = re.compile(r"(?:\b(absent|occurs)\s*\(\s*)?(?<![\w.])([A-Za-z]\w*\s*\[)")
_ENDINGS = {True: re.compile(r"\s*\)"), False: re.compile(r"\s*(==?|!=)\s*<>")}
_BRACKET = re.compile(r"[\[\]]")
# What may stand before a comparison that has the entry alone on its left.
_OPENING = re.compile(r"(?:[(,]|/\\|\\/|->|<-|\b(?:constraint|where|if|then|else|elseif))\s*$")


def with_named_entries(text: str) -> str:
    code, parts, done = code_of(text), [], 0
    for start, end in item_spans(code):
        # There, variables count as fixed, and a `let` would make them variables again.
        if re.search(r"^\s*output\b|\boutput_only\b", code[start:end]):
            code = code[:start] + blank(code[start:end]) + code[end:]
    for found in _LOOKUP.finditer(code):
        end = _closing(code, found.end())
        ending = _ENDINGS[bool(found[1])].match(code, end)
        start = found.start()
        alone = found[1] or _OPENING.search(code, max(0, start - 80), start)
        if ending and alone and start >= done:
            test = found[1] or ("occurs" if ending[1] == "!=" else "absent")
            entry = text[found.start(2) : end]
            parts += [text[done:start], f"(let {{any: cpoaco_entry = {entry}}} in "]
            parts.append(f"{test}(cpoaco_entry))")
            done = ending.end()
    return "".join(parts) + text[done:]


def _closing(code: str, start: int) -> int:
    depth = 1
    for bracket in _BRACKET.finditer(code, start):
        if not (depth := depth + (1 if bracket[0] == "[" else -1)):
            return bracket.end()
    return len(code)
