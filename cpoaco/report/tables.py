"""The report's tables, as text that no format has escaped yet."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import rankdata

from cpoaco.experiment.results import StoredRun, sign
from cpoaco.report import statistics
from cpoaco.report.grouping import Contender, Grouped, cost

NONE = "-"


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: list[str]
    rows: list[list[str]]
    # How many of the first columns hold names; the others hold figures.
    names: int = 1


def figure(value: float | None, digits: int = 2) -> str:
    return NONE if value is None else f"{value:.{digits}f}"


def exact(value: float | None) -> str:
    return NONE if value is None else f"{value:.15g}"


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) / len(known) if known else None


def comparisons(grouped: Grouped) -> list[Table]:
    return [
        by_class(grouped),
        scores(grouped),
        *([rank_tests(grouped)] * bool(grouped.contenders[1:])),
    ]


def by_class(grouped: Grouped) -> Table:
    rows = []
    for name, instances in grouped.classes.items():
        for contender in grouped.contenders:
            if groups := grouped.runs(contender, instances):
                against = _against(grouped, contender, instances)
                label = grouped.label(contender)
                rows.append(
                    [name, label, str(len(groups)), _solved(groups), _gap(groups), *against]
                )
    return Table(
        "Gap by class",
        "The mean gap in percent, with the standard deviation over seeds; both are averaged over "
        "the instances, and leave out runs without a solution. Then the share of instances on "
        f"which the method is better or worse than the baseline, {grouped.results.baseline}, on "
        f"average and by the t-test at {statistics.LEVEL}.",
        [
            *("class", "method", "instances", "solved", "gap (sd)"),
            *("better", "worse", "better, t-test", "worse, t-test"),
        ],
        rows,
        names=2,
    )


def _solved(groups: Sequence[Sequence[StoredRun]]) -> str:
    runs = [run for group in groups for run in group]
    return f"{sum(cost(run) is not None for run in runs)}/{len(runs)}"


def _gap(groups: Sequence[Sequence[StoredRun]]) -> str:
    gaps = [[run.gap for run in group if run.gap is not None] for group in groups]
    spread = mean(float(np.std(each, ddof=1)) for each in gaps if len(each) > 1)
    return figure(mean(map(mean, gaps))) + ("" if spread is None else f" ({spread:.2f})")


def _against(grouped: Grouped, contender: Contender, instances: list[str]) -> list[str]:
    rival, orders, tested = grouped.rival(contender), [], []
    for runs in (grouped.by_instance[instance] for instance in instances):
        if rival and contender in runs and rival in runs:
            ours, theirs = ([cost(run) for run in runs[each]] for each in (contender, rival))
            orders.append(statistics.average_order(ours, theirs))
            if (p_value := statistics.significance(ours, theirs)) is not None:
                tested.append(orders[-1] * (p_value < statistics.LEVEL))
    return [
        f"{each.count(side) / len(each):.0%}" if each else NONE
        for each in (orders, tested)
        for side in (1, -1)
    ]


def _primal(run: StoredRun) -> tuple[float, float]:
    """The final primal gap and the primal integral."""
    if (final := cost(run)) is None:
        return 1.0, 1.0
    if run.reference is None or not run.trace:
        return 0.0, min(1.0, run.seconds / run.time_limit)
    times, objectives = np.array(run.trace, dtype=float).T
    costs, reference = sign(run.stats) * objectives, sign(run.stats) * run.reference
    integral = statistics.primal_integral(times, costs, reference, run.time_limit)
    return float(statistics.primal_gaps(np.array([final]), reference)[0]), integral


def _common(grouped: Grouped) -> list[list[list[StoredRun]]]:
    """`[instance][contender][seed]` for the instances that every contender has run."""
    return [
        [runs[contender] for contender in grouped.contenders]
        for runs in grouped.by_instance.values()
        if len(runs) == len(grouped.contenders)
    ]


def primal_means(grouped: Grouped) -> np.ndarray:
    """`[instance, contender] -> (primal gap, primal integral)`"""
    means = [
        [np.mean([_primal(r) for r in runs], axis=0) for runs in row] for row in _common(grouped)
    ]
    # Rounded, so that the order of a sum cannot break a tie.
    return np.array(means).reshape(-1, len(grouped.contenders), 2).round(14)


def _outcome(run: StoredRun) -> statistics.Outcome:
    finished = run.status in ("optimal", "unsatisfiable") or run.stats.get("goal") == "satisfy"
    proved = finished and cost(run) is not None
    return statistics.Outcome(cost(run), proved, run.seconds if proved else run.time_limit)


def scores(grouped: Grouped) -> Table:
    common, means = _common(grouped), primal_means(grouped)
    points = np.zeros(len(grouped.contenders))
    for row in common:
        outcomes = [[_outcome(run) for run in runs] for runs in row]
        for ours, theirs in itertools.permutations(range(len(row)), 2):
            points[ours] += statistics.borda(outcomes[ours], outcomes[theirs])
    rows = []
    for at, contender in enumerate(grouped.contenders):
        runs = [run for row in common for run in row[at]]
        rank = mean(rankdata(means[:, :, 0], axis=1)[:, at]) if common else None
        proofs = f"{sum(run.status in ('optimal', 'unsatisfiable') for run in runs)}/{len(runs)}"
        figures = [figure(rank), figure(points[at]), figure(mean(means[:, at, 1]), 4)]
        rows.append([grouped.label(contender), *figures, proofs])
    caption = (
        f"Over the {len(common)} instances that every method has run. Ranks go by the mean primal "
        "gap. A higher Borda score is better; a lower primal integral, from 0 to 1, is better."
    )
    return Table(
        "Scores", caption, ["method", "mean rank", "Borda", "primal integral", "proved"], rows
    )


def rank_tests(grouped: Grouped) -> Table:
    gaps, labels = primal_means(grouped)[:, :, 0], list(map(grouped.label, grouped.contenders))
    pairs = list(itertools.combinations(range(len(labels)), 2))
    differences = [gaps[:, first] - gaps[:, second] for first, second in pairs]
    raw = [statistics.signed_rank(each) for each in differences]
    rows = [
        [
            labels[a],
            labels[b],
            str((d < 0).sum()),
            str((d > 0).sum()),
            f"{p:.3g}",
            f"{adjusted:.3g}",
        ]
        for (a, b), d, p, adjusted in zip(
            pairs, differences, raw, statistics.holm(raw), strict=True
        )
    ]
    caption = (
        "Wilcoxon's signed-rank test on each instance's mean primal gap, with Holm's correction."
    )
    header = ["method", "against", "wins", "losses", "p", "p, Holm"]
    return Table("Rank tests", caption, header, rows, names=2)


def by_instance(grouped: Grouped) -> Table:
    rows = []
    for instance, runs in grouped.by_instance.items():
        known = grouped.results.best_known.get(instance)
        kind = "best found" if not known else "proven" if known.proven else "best known"
        reference = next(iter(runs.values()))[0].reference
        gaps = [_gap([runs[each]]) if each in runs else NONE for each in grouped.contenders]
        rows.append([instance, kind, exact(reference), *gaps])
    header = ["instance", "reference", "value", *map(grouped.label, grouped.contenders)]
    return Table("Gap by instance", "The mean gap in percent (sd).", header, rows, names=2)


def provenance(grouped: Grouped) -> list[Table]:
    def joined(values: dict[str, object]) -> str:
        return ", ".join(
            f"{key} {value}" for key, value in values.items() if value not in (None, [])
        )

    places, settings = Counter[tuple[str, ...]](), Counter[tuple[str, ...]]()
    for run in grouped.results.runs:
        source, label = run.provenance, grouped.label(Contender(run.method, run.solver))
        places[joined(source.get("machine", {})), joined(source.get("versions", {}))] += 1
        own = source.get("settings", {})
        chosen = {key: own.get(key) for key in ("method", "time_limit", "solver_flags")}
        settings[label, joined(chosen | own.get("parameters", {}))] += 1
    return [
        Table(title, "", [*header, "runs"], [[*key, str(n)] for key, n in counts.items()], names=2)
        for title, header, counts in (
            ("Provenance", ("machine", "versions"), places),
            ("Settings", ("method", "settings"), settings),
        )
    ]
