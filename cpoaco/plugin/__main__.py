"""The executable that MiniZinc calls. It imports little unless the model needs more."""

import sys

from cpoaco.plugin.trivial import settle

if __name__ == "__main__" and not settle(sys.argv[1:]):
    from cpoaco.cli.flatzinc import main

    sys.exit(main())
