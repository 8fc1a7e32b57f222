"""Which contender is better over all instances, and how surely."""

import itertools
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from cpoaco.report import statistics
from cpoaco.report.grouping import Grouped
from cpoaco.report.runs import Run
from cpoaco.report.table import BEST, TIED, Table, figure


class Duel(NamedTuple):
    wins: int
    losses: int
    p: float
    adjusted: float


class Ranking:
    """Over the instances that every contender has run."""

    def __init__(self, grouped: Grouped) -> None:
        self._grouped = grouped
        self._labels = grouped.labels
        self._gaps = grouped.primal_gaps
        self._integrals = grouped.means("primal_integral")
        # The best first: by the mean primal gap, and then by who got there sooner.
        self.order = []
        if len(self._gaps):
            means = self._integrals.mean(axis=0), self._gaps.mean(axis=0).round(12)
            self.order = np.lexsort(means).tolist()

    @cached_property
    def duels(self) -> dict[tuple[int, int], Duel]:
        pairs = list(itertools.combinations(self.order, 2))
        differences = [self._gaps[:, first] - self._gaps[:, second] for first, second in pairs]
        raw = [statistics.signed_rank(difference) for difference in differences]
        results = zip(differences, raw, statistics.holm(raw), strict=True)
        duels = [Duel(int((d < 0).sum()), int((d > 0).sum()), p, holm) for d, p, holm in results]
        return dict(zip(pairs, duels, strict=True))

    @property
    def instances_needed(self) -> int:
        """So many wins without a loss bring Wilcoxon's test to the level, after correction."""
        return math.floor(math.log2(2 * max(1, len(self.duels)) / statistics.LEVEL)) + 1

    def verdict(self) -> str:
        if not self.order:
            return "There is nothing to rank: each instance lacks runs, or no run has solved it."
        (first, *others), count = self.order, len(self._gaps)
        best, gaps = self._labels[first], 100 * self._gaps.mean(axis=0)
        scope = f"{count} instances" if count > 1 else "1 instance"
        if not others:
            return f"{best} has a mean primal gap of {gaps[first]:.2f}% on {scope}, and no rival."
        second, duel = self._labels[others[0]], self.duels[first, others[0]]
        if duel.wins == duel.losses == 0:
            return (
                f"No significant difference: {best} and {second} end level on {scope}, at a "
                f"mean primal gap of {gaps[first]:.2f}%. The primal integral decides their order."
            )
        tied = [
            self._labels[at] for at in others if self.duels[first, at].adjusted >= statistics.LEVEL
        ]
        trust = f"The lead of {best} over every other contender is significant"
        if count < self.instances_needed:
            needed = self.instances_needed
            trust = f"No significant difference: a test takes {needed} instances or more"
        elif tied:
            more = f" and {len(tied) - 3} more" if len(tied) > 3 else ""
            trust = f"No significant difference between {best} and {', '.join(tied[:3])}{more}"
        return (
            f"{trust}. Over {scope}, {best} has the least mean primal gap: {gaps[first]:.2f}% "
            f"against {gaps[others[0]]:.2f}% for {second}. Instance by instance, it beats that "
            f"{duel.wins} to {duel.losses} (Wilcoxon's test with Holm's correction: "
            f"{statistics.p_phrase(duel.adjusted)})."
        )

    def scores(self) -> Table:
        common, points = list(self._grouped.common.values()), np.zeros(len(self._labels))
        for row in common:
            outcomes = [[_outcome(run) for run in runs] for runs in row]
            for ours, theirs in itertools.permutations(range(len(row)), 2):
                points[ours] += statistics.borda(outcomes[ours], outcomes[theirs])
        rows, marks = list[list[str]](), {}
        ranks = rankdata(self._gaps, axis=1).mean(axis=0) if common else []
        for at in self.order:
            runs = [run for row in common for run in row[at]]
            proved = sum(run.status in ("optimal", "unsatisfiable") for run in runs)
            proofs = f"{proved}/{len(runs)}"
            figures = [100 * self._gaps[:, at].mean(), ranks[at], points[at]]
            if not rows or self.duels[self.order[0], at].adjusted >= statistics.LEVEL:
                marks[len(rows), 1] = TIED if rows else BEST
            integral = figure(self._integrals[:, at].mean(), 4)
            rows.append(
                [self._labels[at], *(f"{value:.2f}" for value in figures), integral, proofs]
            )
        caption = (
            "Over the instances that every method has run and some run has solved. The primal gap "
            "is in percent, and 100 without a solution; those not significantly behind the best "
            "are underlined. A higher Borda score is better, and a lower primal integral."
        )
        header = ["method", "primal gap", "mean rank", "Borda", "primal integral", "proved"]
        return Table("Ranking", caption, header, rows, 1, marks)

    def rank_tests(self) -> Table:
        rows = []
        for (a, b), (wins, losses, p, holm) in self.duels.items():
            lead = self._gaps[:, b] - self._gaps[:, a]
            ranks = rankdata(abs(lead[lead != 0]))
            side = np.sign(lead[lead != 0]) @ ranks
            ahead = self._labels[a if side > 0 else b]
            if side == 0:
                ahead = "neither"
            elif holm >= statistics.LEVEL:
                ahead += ", not significantly"
            figures = [str(wins), str(losses), *map(statistics.p_figure, (p, holm))]
            rows.append([self._labels[a], self._labels[b], *figures, ahead])
        caption = "Wilcoxon's signed-rank test on the mean primal gaps, with Holm's correction."
        header = ["method", "against", "wins", "losses", "p", "p, Holm", "ahead"]
        return Table("Rank tests", caption, header, rows, names=2)

    def virtual_best(self) -> Table:
        best = 100 * self._gaps.min(axis=1)
        rows = [["the virtual best", figure(best.mean()), "-", "-"]]
        for at in self.order:
            without = 100 * np.delete(self._gaps, at, axis=1).min(axis=1)
            gap, added = figure(100 * self._gaps[:, at].mean()), figure((without - best).mean())
            rows.append([self._labels[at], gap, added, str((without > best).sum())])
        caption = (
            "The virtual best takes the best contender on each instance. A contender adds the "
            "points of primal gap that it would lose without that one."
        )
        return Table(
            "Virtual best", caption, ["method", "primal gap", "adds", "alone best on"], rows
        )


def _outcome(run: Run) -> statistics.Outcome:
    return statistics.Outcome(
        run.cost, run.finished, run.seconds if run.finished else run.time_limit
    )
