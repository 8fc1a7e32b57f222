"""`cpoaco template`"""

import argparse
import os
from pathlib import Path

from cpoaco.arguments import source_of
from cpoaco.cli.console import AddCommand, tell
from cpoaco.cli.solve import add_source_arguments, source_arguments
from cpoaco.errors import InputError


def register(command: AddCommand) -> None:
    parser = command("template", "Write a workbook for a model's data, empty or filled.")
    add_source_arguments(parser)
    add = parser.add_argument
    add("-o", "--output-to-file", type=Path, required=True, metavar="FILE", help="the workbook")
    parser.set_defaults(run=_run)


def _run(options: argparse.Namespace) -> int:
    from cpoaco.sheets.template import write_template

    path = options.output_to_file
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: a template is a workbook, so its name must end in .xlsx")
    source = source_of(**source_arguments(options), model_text=None, whole=False)
    if os.path.realpath(path) in map(os.path.realpath, source.files):
        raise InputError(f"{path}: -o would overwrite an input")
    for note in [*source.notes, *write_template(source, path)]:
        tell(f"note: {note}")
    print(f"wrote {path}")
    return 0
