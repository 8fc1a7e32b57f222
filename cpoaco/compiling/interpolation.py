r"""Rewriting `"\(x)"` as `""++show(x)++""`.

The two mean the same, but only with `show` does a compiled output item print an enum by its name.
"""

import re

_CODE_TOKEN = re.compile(r"""%[^\n]*|/\*.*?\*/|'[^'\n]*'|(?:::\s*)?"|[()]""", re.DOTALL)
_STRING_PIECE = re.compile(r'((?:\\[^(]|[^"\\\n])*)("|\\\()')


def with_show(text: str) -> str:
    parts: list[str] = []
    # For each open bracket: None in plain code, else whether its string is being rewritten.
    brackets: list[bool | None] = []
    at = 0
    while token := _CODE_TOKEN.search(text, at):
        parts.append(text[at : token.end()])
        at, rewrites = token.end(), None
        if token[0] == "(":
            brackets.append(None)
        elif token[0] == ")" and brackets:
            rewrites = brackets.pop()
            parts.append('++"' if rewrites else "")
        elif token[0][0] in ':"':
            # The name of a constraint or of an output section has to stay one literal.
            rewrites = token[0] == '"'
        if rewrites is not None:
            if not (piece := _STRING_PIECE.match(text, at)):
                return text
            at, opens = piece.end(), piece[2] != '"'
            parts.append(f'{piece[1]}"++show(' if opens and rewrites else piece[0])
            brackets += [rewrites] * opens
    return "".join(parts) + text[at:]
