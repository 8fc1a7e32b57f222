"""The numbers behind the plots, the same for the page and for the files."""

from collections.abc import Sequence

import numpy as np

from cpoaco.arrays import Floats
from cpoaco.report.grouping import Grouped
from cpoaco.report.runs import MOMENTS, Contender, Run


def gap_curve(groups: Sequence[Sequence[Run]]) -> Floats:
    """The tables' mean gap at each moment, from when all the runs that count in it have one."""
    solved = ([run.curve for run in runs if run.gap is not None] for runs in groups)
    means = [np.mean(curves, axis=0) for curves in solved if curves]
    return np.mean(means, axis=0) if means else np.full(len(MOMENTS), np.nan)


def why_no_gap(runs: Sequence[Run]) -> str | None:
    """The sentence that takes the place of a plot of their gaps, if that would be empty."""
    if any(run.gap is not None for run in runs):
        return None
    if any(run.satisfies for run in runs):
        return "The model has no objective, so there is no gap to plot."
    return "No run has found a solution, so there is no gap to plot."


def time_limit(grouped: Grouped) -> float:
    return max(run.time_limit for run in grouped.all_runs)


def solved_curve(grouped: Grouped, contender: Contender) -> Floats:
    """The instances solved by each moment; with several seeds, each run counts its share."""
    solved, limit = np.zeros(len(MOMENTS)), time_limit(grouped)
    for runs in grouped.runs(contender, list(grouped.by_instance)):
        for seconds in (run.solved_at for run in runs if run.solved_at is not None):
            solved += (MOMENTS * limit >= min(seconds, limit)) / len(runs)
    return solved
