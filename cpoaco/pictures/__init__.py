"""A plan as a page with pictures.

`outline.py` has the model's expressions, and `values.py` has MiniZinc evaluate any of them in a
solution. How the model uses a variable suggests a picture, and its values must bear that out.
No name of the user's decides anything.
"""

import html
from pathlib import Path

from cpoaco.files import write_atomically
from cpoaco.pictures.page import render
from cpoaco.planning.reading import SolutionReader
from cpoaco.result import Result


def write_page(result: Result, reader: SolutionReader, path: Path) -> None:
    # A file's name can have bytes that are no letters.
    write_atomically(path, render(result, reader).encode(errors="replace"))


def framed_page(result: Result, reader: SolutionReader) -> str:
    """For a notebook. A frame keeps the page's styles and the notebook's apart."""
    page = html.escape(render(result, reader))
    return f'<iframe title="Plan" srcdoc="{page}" style="width:100%;height:40em;border:0"></iframe>'
