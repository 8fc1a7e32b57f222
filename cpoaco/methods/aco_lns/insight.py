"""What is worked out once about a model, and shared by all colonies."""

import contextlib
from dataclasses import dataclass, field

import numpy as np

from cpoaco.analysis.graph import find_links, find_precedences
from cpoaco.analysis.linear import find_system
from cpoaco.analysis.pairwise import find_network
from cpoaco.analysis.relaxation import Prices, find_prices
from cpoaco.arrays import Floats, Ints, Mask
from cpoaco.backend.search import Search
from cpoaco.clock import OutOfTime
from cpoaco.colony.network import Network
from cpoaco.colony.swaps import LinearSystem
from cpoaco.flatzinc.conflicts import Conflicts, find_conflicts
from cpoaco.flatzinc.cuts import add_cut
from cpoaco.flatzinc.decisions import Decisions
from cpoaco.flatzinc.heuristic import named_factors
from cpoaco.flatzinc.model import Constraint, FlatModel
from cpoaco.flatzinc.neighbourhoods import precedes
from cpoaco.flatzinc.query import Query, int_search
from cpoaco.flatzinc.rewrite import tidy
from cpoaco.flatzinc.syntax import array
from cpoaco.methods.aco_lns.parameters import AcoLnsParameters

# Each analysis is given up after this share of the time limit, and none starts on a model with
# more constraints than this for each second of the limit.
_SHARE = 0.05
_CONSTRAINTS_PER_SECOND = 4_000
_LEAST_SECONDS = 0.3


@dataclass
class Insight:
    model: FlatModel
    decisions: Decisions
    # The heuristic factor of each slot, and whether anything went into it.
    factors: Floats
    informed: bool = False
    network: Network | None = None
    system: LinearSystem | None = None
    prices: Prices | None = None
    links: list[tuple[int, ...]] = field(default_factory=list)
    precedences: Ints = field(default_factory=lambda: np.zeros((0, 3), dtype=np.int64))

    def ordered(self, values: Ints) -> Mask:
        """Which of the precedences hold."""
        earlier, later, gap = self.precedences.T
        return values[earlier] + gap <= values[later]

    def sequencing(self, query: Query, terms: list[str], values: Ints) -> list[str]:
        """Search that orders the tasks, first as in `values`, and then starts each one early."""
        facts = precedes(query, terms, self.precedences[self.ordered(values)])
        return [
            f"bool_search({array(facts)},dom_w_deg,indomain_max,complete)",
            int_search(terms, "smallest"),
            *self.decisions.completion,
        ]

    def query(self, cut: bool = False) -> tuple[Query, list[str]]:
        """A new query, and the decisions as its integer variables."""
        query = Query(self.model)
        terms = self.decisions.show(query)
        if cut and self.prices:
            add_cut(query, self.decisions, terms, self.prices.bound, self.prices.regrets)
        return query, terms


def gather(search: Search, parameters: AcoLnsParameters) -> Insight:
    decisions, conflicts = search.decisions, find_conflicts(search.model, search.deadline)
    model = tidy(search.model, search.deadline, conflicts) if parameters.rewrite else search.model
    insight = Insight(model, decisions, np.ones(decisions.valid.shape))
    _analyse(search, parameters, conflicts, insight)
    if (named := named_factors(decisions)) is not None:
        insight.factors, insight.informed = named, True
    elif insight.prices:
        insight.factors, insight.informed = _factors(insight.prices, decisions), True
    parts = {
        "network": insight.network,
        "system": insight.system,
        "prices": insight.prices,
        "graph": insight.links,
    }
    found = [name for name, part in parts.items() if part]
    search.facts["found"] = found + ["precedences"] * bool(len(insight.precedences))
    return insight


def _analyse(
    search: Search, parameters: AcoLnsParameters, conflicts: Conflicts, insight: Insight
) -> None:
    decisions, seconds = search.decisions, max(_LEAST_SECONDS, _SHARE * search.time_limit)
    most = _CONSTRAINTS_PER_SECOND * seconds / _SHARE
    if len(conflicts.others) > most:
        return
    constraints = [Constraint.parse(item) for item in search.deadline.watching(conflicts.others)]
    if parameters.local_search:
        with contextlib.suppress(OutOfTime):
            deadline = search.deadline.within(3 * seconds)
            insight.network = find_network(decisions, constraints, conflicts.pairs, deadline)
    if insight.network:
        return
    if len(constraints) + len(conflicts.items) <= most:
        constraints += map(Constraint.parse, conflicts.items)
    with contextlib.suppress(OutOfTime):
        deadline = search.deadline.within(seconds)
        insight.prices = find_prices(decisions, constraints, parameters.lp, deadline)
    if parameters.local_search and insight.prices:
        with contextlib.suppress(OutOfTime):
            insight.system = find_system(decisions, constraints, search.deadline.within(seconds))
    if parameters.structure:
        with contextlib.suppress(OutOfTime):
            deadline = search.deadline.within(seconds)
            insight.precedences = find_precedences(decisions, constraints, deadline)
            insight.links = find_links(decisions, constraints, deadline)


def _factors(prices: Prices, decisions: Decisions) -> Floats:
    """A slot whose regret is that of a usual second choice is wanted four times less."""
    positive = np.where(decisions.valid & (prices.regrets > 1e-9), prices.regrets, np.inf).min(
        axis=1
    )
    usual = np.median(positive[np.isfinite(positive)])
    return (0.2 + prices.shares) / (1 + prices.regrets / usual) ** 2
