"""Refusing a model whose declared variables cannot fit in the memory, without making them."""

import re
from collections.abc import Iterator
from pathlib import Path

from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.compiler import Compiler
from cpoaco.compiling.copying import inputs_of, model_texts
from cpoaco.errors import CpoacoError, InputError
from cpoaco.source.outline import items
from cpoaco.source.parser import ParseError
from cpoaco.source.tree import Node, edited, replacing

# What MiniZinc 2.9 needs for a Boolean that nothing constrains. Version 2.6 needs twice that.
_BYTES_PER_VARIABLE = 300
_COUNTS = re.compile(r"cpoaco counts \[([\d, ]*)\]")
# Counting reads the data again, but computes only what the index sets need.
_COUNTING_SECONDS = 3.0


def require_room(compiler: Compiler, memory: int, deadline: Deadline) -> None:
    """Raises `InputError` if the arrays of variables alone need more bytes than `memory`."""
    arrays = count_variables(compiler, deadline.within(_COUNTING_SECONDS))
    total = sum(count for count, _, _ in arrays)
    if total * _BYTES_PER_VARIABLE > memory:
        count, file, declaration = max(arrays, key=lambda array: array[0])
        raise InputError(
            f"{inputs_of(compiler.source).as_given(file)}, line {declaration.line}: the model is "
            f"too large for the memory: '{declaration.name}' has {count:,} variables, of {total:,} "
            f"in all. MiniZinc needs at least {total * _BYTES_PER_VARIABLE / 2**30:,.1f} GB for "
            f"them, and {memory / 2**30:,.1f} GB are free"
        )


def count_variables(compiler: Compiler, deadline: Deadline) -> list[tuple[int, Path, Node]]:
    """The size of each declared array of variables, with its file. Empty if MiniZinc fails."""
    texts = model_texts(compiler.source)
    arrays = [(file, *array) for file, text in texts.items() for array in _arrays(text)]
    if compiler.source.flat or not arrays:
        return []
    for file, text in texts.items():
        # The arrays become empty, in case that an index set is taken from one of them.
        firsts = [indices[0] for own, _, indices in arrays if own == file]
        emptied = (replacing(index, f"({index.text}) diff ({index.text})") for index in firsts)
        texts[file] = edited(text, emptied)
    counts = (" * ".join(f"card({index.text})" for index in indices) for _, _, indices in arrays)
    # As the first item, this is evaluated first, and its failure ends the compilation.
    stop = f'bool: cpoaco_counts = assert(false, "cpoaco counts " ++ show([{", ".join(counts)}]));'
    main = next(iter(texts))
    try:
        compiler.with_texts(texts | {main: stop + texts[main]}).compile(deadline)
    except (CpoacoError, OutOfTime) as error:
        if found := _COUNTS.search(str(error)):
            pairs = zip(found[1].split(","), arrays, strict=True)
            return [(int(count), file, declaration) for count, (file, declaration, _) in pairs]
    return []


def _arrays(text: str) -> Iterator[tuple[Node, list[Node]]]:
    """Each declaration of an array of new variables, with its index sets."""
    for item in items(text, r"\bof\s+var\b"):
        try:
            tree = item.tree()
        except ParseError:
            continue
        if tree.kind == "declaration" and not tree.value:
            array = tree.children[0].children[0]
            indices = array.children[:-1]
            if "array" in array.keywords and all(index.text != "int" for index in indices):
                yield tree, indices
