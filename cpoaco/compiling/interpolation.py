r"""Rewriting `"\(x)"` as `(""++show(x)++"")`.

The two mean the same, but only with `show` does a compiled output item print an enum by its name.
"""

from cpoaco.source.outline import items
from cpoaco.source.tokens import tokens
from cpoaco.source.tree import edited, replacing


def with_show(text: str) -> str:
    edits = []
    for item in items(text):
        if text.find("\\(", item.start, item.end) < 0:
            continue
        # For each string that is open, whether it is rewritten.
        rewritten, before = [], ""
        for terminal, token in tokens(text, item.start, item.end):
            piece = token.text
            if terminal == "STRING_START":
                # The name of a constraint or of an output section has to stay one literal.
                rewritten.append(before != "::")
                if rewritten[-1]:
                    edits.append(replacing(token, f'({piece[:-2]}"++show('))
            elif terminal == "STRING_MIDDLE" and rewritten[-1]:
                edits.append(replacing(token, f')++"{piece[1:-2]}"++show('))
            elif terminal == "STRING_END" and rewritten.pop():
                edits.append(replacing(token, f')++"{piece[1:]})'))
            before = piece
    return edited(text, edits)
