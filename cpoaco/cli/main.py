"""The `cpoaco` command."""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence

from cpoaco import __version__
from cpoaco.cli import experiments, setup, solve
from cpoaco.errors import CpoacoError, InputError


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="cpoaco", description="Ant colony search for MiniZinc optimisation models."
    )
    top.add_argument("--version", action="version", version=f"cpoaco {__version__}")
    commands = top.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        # An abbreviated flag would stop working when a similar one is added.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    for module in (solve, experiments, setup):
        module.register(command)
    return top


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    top = parser()
    options, rest = top.parse_known_args(arguments)
    # Under a subcommand, argparse takes no data file that follows an option.
    if "data" in options and not any(word.startswith("-") for word in rest):
        options.data += rest
    elif rest:
        top.error(f"unrecognized arguments: {' '.join(rest)}")
    return options


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A letter that the terminal lacks must not cost the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    options = _parse(arguments)
    try:
        code = options.run(options)
        sys.stdout.flush()
    except CpoacoError as error:
        print(f"cpoaco: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more at exit, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        print(f"cpoaco: {error}", file=sys.stderr)
        return 1
    return code
