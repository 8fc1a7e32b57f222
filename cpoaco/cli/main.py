"""The `cpoaco` command."""

import argparse
import atexit
import gc
import io
import sys
from collections.abc import Sequence

from cpoaco import __version__
from cpoaco.cli.console import guarded, quiet_interrupt
from cpoaco.processes.memory import collect_rarely


def parser() -> argparse.ArgumentParser:
    with quiet_interrupt():
        from cpoaco.cli import compare, experiments, explain, inspect, setup, solve, template

    top = argparse.ArgumentParser(
        prog="cpoaco", description="Ant colony search for MiniZinc optimisation models."
    )
    top.add_argument("--version", action="version", version=f"cpoaco {__version__}")
    commands = top.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # An abbreviated flag would stop working when a similar one is added.
        own = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        own.set_defaults(parser=own)
        return own

    for module in (solve, explain, inspect, template, compare, experiments, setup):
        module.register(command)
    return top


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    options, rest = parser().parse_known_args(arguments)
    # Under a subcommand, argparse takes no data file that follows an option.
    if "data" in options and not any(word.startswith("-") for word in rest):
        options.data += rest
    elif rest:
        options.parser.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A letter that the terminal lacks must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Collecting what Numba and OR-Tools have loaded would delay the exit.
    atexit.register(gc.freeze)
    collect_rarely()
    return guarded(lambda: (options := _parse(arguments)).run(options))
