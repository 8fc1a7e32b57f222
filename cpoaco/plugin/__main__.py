"""The executable that MiniZinc calls. It imports little unless the model needs more."""

import os
import sys

from cpoaco.plugin.trivial import settle


def adopt_minizinc(arguments: list[str]) -> None:
    """The MiniZinc that calls us, such as the IDE's, is also the one that we call."""
    if "--minizinc-exe" in arguments[:-1]:
        at = arguments.index("--minizinc-exe")
        folder = arguments[at + 1].rpartition(os.sep)[0]
        os.environ["PATH"] = os.pathsep.join(filter(None, [folder, os.environ.get("PATH")]))
        del arguments[at : at + 2]


if __name__ == "__main__":
    adopt_minizinc(sys.argv)
    if not settle(sys.argv[1:]):
        from cpoaco.cli.flatzinc import main

        sys.exit(main())
