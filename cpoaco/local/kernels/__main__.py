"""`python -m cpoaco.local.kernels [NAME ...]` fills the cache."""

import sys

from cpoaco.local.kernels.catalogue import compile_all

compile_all(*sys.argv[1:])
