"""A result as one page of HTML."""

import html
from pathlib import Path

from cpoaco.files import write_atomically
from cpoaco.planning.reading import SolutionReader
from cpoaco.result import Result


def write_page(result: Result, reader: SolutionReader, path: Path) -> None:
    text = html.escape(f"{result.status}\n\n{result.output}")
    write_atomically(path, f'<!doctype html><meta charset="utf-8"><pre>{text}</pre>')
