"""A plan as a page with pictures.

How the model uses a variable suggests a picture, which is drawn only if the values agree with it.
What the user has named a variable decides nothing.

    outline, syntax          the model's expressions, and questions about them
    values, wording          their values in one solution, and those as text
    walks, places, routes    find the routes, place their stops, and draw them
    resources, spans, lanes  find the tasks and their machines
    tasks, rectangles        draw them
    grids, tables            rosters, timetables, groups, and a table for each variable
    page                     choose among the pictures, and fill the templates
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
