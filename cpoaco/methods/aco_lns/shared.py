"""What the subsolvers have in common. They know nothing of each other."""

from typing import NamedTuple

from cpoaco.methods.aco_lns.analysis import Analysis
from cpoaco.methods.aco_lns.colony import Colony
from cpoaco.methods.aco_lns.portfolio import Subsolver
from cpoaco.search.state import Search


class Shared(NamedTuple):
    # The model, the best solution and the bound; the model's structure; the pool with its trails.
    search: Search
    analysis: Analysis
    colony: Colony


class Sharing(Subsolver):
    def __init__(self, name: str, shared: Shared) -> None:
        self.name = name
        self._search, self._analysis, self._colony = shared
