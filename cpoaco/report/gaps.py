"""The tables of gaps, by class and by instance."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from cpoaco.report import statistics
from cpoaco.report.grouping import Grouped
from cpoaco.report.runs import Contender, Run
from cpoaco.report.table import BEST, NONE, TIED, Table, exact, figure, mean

_MARKS = (
    "The best of a row is bold, and those that are not significantly worse by the t-test are "
    "underlined. Solving more often beats any mean."
)
_STATUSES = ("contradictory", "optimal", "feasible", "unsatisfiable", "unknown", "error")


def overview(grouped: Grouped) -> Table:
    rows, marks = list[list[str]](), {}
    for name, instances in grouped.classes.items():
        groups = [grouped.runs(contender, instances) for contender in grouped.contenders]
        for column, mark in _marks([_by_seed(group) for group in groups]).items():
            marks[len(rows), 1 + column] = mark
        rows.append([name, *(_cell(group, spread=False) for group in groups)])
    caption = f"The mean gap in percent, over the runs that found a solution. {_MARKS}"
    caption += " Where there is no gap, the instances are counted by their status."
    return Table("Classes", caption, ["class", *grouped.labels], rows, 1, marks)


def by_class(grouped: Grouped) -> Table:
    rows = []
    for name, instances in grouped.classes.items():
        for contender in grouped.contenders:
            if groups := grouped.runs(contender, instances):
                figures = [str(len(groups)), _solved(groups), _gap(groups, spread=True)]
                rows.append(
                    [
                        name,
                        grouped.label(contender),
                        *figures,
                        *_against(grouped, contender, instances),
                    ]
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


def by_instance(grouped: Grouped) -> Table:
    rows, marks = list[list[str]](), {}
    for instance, by_contender in grouped.by_instance.items():
        runs, kind = grouped.runs_on([instance]), "best found"
        if known := grouped.results.best_known.get(instance):
            kind = "proven" if known.proven else "best known"
        bounds = [(run.sign * run.bound, run.bound) for run in runs if run.bound is not None]
        facts = [_status(runs), NONE if runs[0].reference is None else kind]
        facts += [exact(runs[0].reference), exact(max(bounds)[1] if bounds else None)]
        groups = [by_contender.get(contender, []) for contender in grouped.contenders]
        for column, mark in _marks([[run.cost for run in group] for group in groups]).items():
            marks[len(rows), 5 + column] = mark
        cells = [_cell([group], spread=True) for group in groups]
        rows.append([instance, *facts, *cells])
    header = ["instance", "status", "reference", "value", "bound", *grouped.labels]
    caption = f"The best status and bound of any run, and the mean gap in percent (sd). {_MARKS}"
    class_of = {run.instance: run.instance_class for run in grouped.all_runs}
    classes = [class_of[instance] for instance in grouped.by_instance]
    return Table("Instances", caption, header, rows, 3, marks, classes)


def _status(runs: Sequence[Run]) -> str:
    """The most that these runs on one instance have shown."""
    found = {run.status for run in runs}
    if "unsatisfiable" in found and found & {"optimal", "feasible"}:
        return "contradictory"
    return min(found, key=_STATUSES.index)


def _statuses(groups: Sequence[Sequence[Run]]) -> str:
    """As in "2 feasible, 1 unsatisfiable", for the runs on each of several instances."""
    if len(groups) == 1:
        return _status(groups[0])
    counts = Counter(map(_status, groups))
    return ", ".join(f"{counts[status]} {status}" for status in _STATUSES if status in counts)


def _by_seed(groups: Sequence[Sequence[Run]]) -> statistics.Costs:
    """Each seed's mean gap over the instances; None where one of its runs has no answer."""
    seeds = defaultdict(list)
    for run in (run for runs in groups for run in runs if run.reference is not None):
        seeds[run.seed].append(run.gap)
    return [None if None in gaps else mean(gaps) for gaps in seeds.values()]


def _marks(samples: Sequence[statistics.Costs]) -> dict[int, str]:
    present = {at: costs for at, costs in enumerate(samples) if any(c is not None for c in costs)}
    if len(samples) < 2 or not present:
        return {}
    best = max(present.values(), key=statistics.merit)
    marks = {}
    for at, costs in present.items():
        if statistics.average_order(costs, best) == 0:
            marks[at] = BEST
        elif (statistics.significance(costs, best) or 0) >= statistics.LEVEL:
            marks[at] = TIED
    return marks


def _cell(groups: Sequence[Sequence[Run]], spread: bool) -> str:
    runs = [run for group in groups for run in group]
    if not any(run.gap is not None for run in runs):
        return _statuses(groups) if runs else NONE
    missed = any(run.cost is None for run in runs)
    return _gap(groups, spread) + (f" [{_solved(groups)}]" if missed else "")


def _solved(groups: Sequence[Sequence[Run]]) -> str:
    statuses = [run.status for group in groups for run in group]
    solved = statuses.count("feasible") + statuses.count("optimal")
    refuted = statuses.count("unsatisfiable")
    return f"{solved}/{len(statuses)}" + (f", {refuted} unsat" if refuted else "")


def _gap(groups: Sequence[Sequence[Run]], spread: bool) -> str:
    gaps = [[run.gap for run in group if run.gap is not None] for group in groups]
    deviation = mean(float(np.std(sample, ddof=1)) for sample in gaps if spread and len(sample) > 1)
    return figure(mean(map(mean, gaps))) + ("" if deviation is None else f" ({deviation:.2f})")


def _against(grouped: Grouped, contender: Contender, instances: list[str]) -> list[str]:
    """The shares on which it is better and worse than the baseline: on average, and by t-test."""
    rival, orders, tested = grouped.rival(contender), [], []
    for runs in (grouped.by_instance[instance] for instance in instances):
        if rival and contender in runs and rival in runs:
            ours, theirs = ([run.cost for run in runs[side]] for side in (contender, rival))
            orders.append(statistics.average_order(ours, theirs))
            if (p_value := statistics.significance(ours, theirs)) is not None:
                tested.append(orders[-1] if p_value < statistics.LEVEL else 0)
    return [
        f"{signs.count(side) / len(signs):.0%}" if signs else NONE
        for signs in (orders, tested)
        for side in (1, -1)
    ]
