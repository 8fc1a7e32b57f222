"""The report's plots, one function each."""

import gc
import io
import math
import textwrap
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cpoaco.experiment.results import Record
from cpoaco.report import curves
from cpoaco.report.grouping import Grouped
from cpoaco.report.runs import MOMENTS, Contender, Run

COLONY_PLOTS = ("convergence", "trail-maps")

_MOST_PANELS = 20
_MOST_COLONIES = 8
_COLUMNS = 4
_LONGEST_NAME = 60
# The characters that fit across a panel.
_PANEL_LINE = 30
# Ten colours in three kinds of line.
_MOST_STYLES = 30
# The characters in a line of a legend, and the inches that stay free beside it.
_LEGEND_LINE, _LEGEND_MARGIN = 70, 0.3
_STYLE: Any = {"text.parse_math": False, "font.size": 9, "axes.titlesize": 9, "pdf.fonttype": 42}


@dataclass(frozen=True)
class Plot:
    name: str
    title: str
    caption: str
    files: dict[str, bytes]


def _title(name: str) -> str:
    short = name if len(name) <= _LONGEST_NAME else f"{name[:28]}…{name[-31:]}"
    return textwrap.fill(short, _PANEL_LINE)


def _colour(grouped: Grouped, contender: Contender) -> str:
    return f"C{grouped.contenders.index(contender) % 10}"


def _line(grouped: Grouped, contender: Contender) -> Any:
    dashes = ("-", "--", ":")[grouped.contenders.index(contender) // 10 % 3]
    return {"color": _colour(grouped, contender), "ls": dashes}


def _panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Axes]]:
    columns = min(_COLUMNS, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure((max(6, 2.8 * columns), 0.9 + 2.2 * rows), layout="constrained")
    panels = [
        figure.add_subplot(rows, columns, at, title=_title(t)) for at, t in enumerate(titles, 1)
    ]
    for panel in panels[-columns:]:
        panel.set_xlabel(x_label)
    for panel in panels[::columns]:
        panel.set_ylabel(y_label)
    return figure, panels


def _legend(figure: Figure, grouped: Grouped) -> Figure:
    """In as many columns as fit the figure, which grows by the legend's height."""
    shown = grouped.contenders[:_MOST_STYLES]
    lines = [Line2D([], [], **_line(grouped, contender)) for contender in shown]
    # Matplotlib hides a label that starts with an underscore.
    labels = [textwrap.indent(textwrap.fill(grouped.label(c), _LEGEND_LINE), " ") for c in shown]
    if more := len(grouped.contenders) - len(shown):
        lines.append(Line2D([], [], ls="none"))
        labels.append(f"and {more} more, whose styles repeat")
    for columns in range(_COLUMNS, 0, -1):
        figure.legends.clear()
        legend = figure.legend(
            lines, labels, loc="outside upper center", ncols=columns, frameon=False
        )
        width, height = (pixels / figure.dpi for pixels in legend.get_window_extent().size)
        if width + _LEGEND_MARGIN <= figure.get_figwidth():
            break
    figure.set_figwidth(max(figure.get_figwidth(), width + _LEGEND_MARGIN))
    figure.set_figheight(figure.get_figheight() + height)
    return figure


def _by_class(
    grouped: Grouped, x_label: str
) -> tuple[Figure, list[tuple[Axes, Contender, list[list[Run]]]]]:
    """The panel of a class without any gap holds a sentence, and has no cells."""
    names, cells = list(grouped.classes)[:_MOST_PANELS], []
    figure, panels = _panels(names, x_label, "gap, %")
    for name, panel in zip(names, panels, strict=True):
        instances = grouped.classes[name]
        if reason := curves.why_no_gap(grouped.runs_on(instances)):
            panel.set_axis_off()
            panel.text(0.5, 0.5, textwrap.fill(reason, _PANEL_LINE), ha="center", va="center")
        else:
            panel.set(xlabel=x_label, ylabel="gap, %")
            cells += [
                (panel, contender, grouped.runs(contender, instances))
                for contender in grouped.contenders
            ]
    return _legend(figure, grouped), cells


def solved_over_time(grouped: Grouped) -> Figure:
    figure, (panel,) = _panels([""], "seconds", "instances at the best known value")
    for contender in grouped.contenders:
        seconds = MOMENTS * curves.time_limit(grouped)
        panel.step(
            seconds,
            curves.solved_curve(grouped, contender),
            where="post",
            **_line(grouped, contender),
        )
    return _legend(figure, grouped)


def gap_over_time(grouped: Grouped) -> Figure:
    figure, cells = _by_class(grouped, "seconds")
    for panel, contender, groups in cells:
        if not groups:
            continue
        seconds = MOMENTS * groups[0][0].time_limit
        panel.plot(
            seconds,
            curves.gap_curve(groups),
            marker=".",
            markevery=[-1],
            **_line(grouped, contender),
        )
    for panel in dict.fromkeys(panel for panel, _, _ in cells):
        panel.set_yscale("symlog", linthresh=1)
        panel.yaxis.set_major_formatter("{x:g}")
        panel.set_ylim(min(-0.05, panel.dataLim.y0), max(1, 1.3 * panel.dataLim.y1))
    return figure


def final_gaps(grouped: Grouped) -> Figure:
    figure, cells = _by_class(grouped, "")
    for panel, contender, groups in cells:
        if gaps := [run.gap for runs in groups for run in runs if run.gap is not None]:
            style = {"color": _colour(grouped, contender), "linewidth": 1.4}
            panel.boxplot(
                [gaps],
                positions=[grouped.contenders.index(contender)],
                widths=0.6,
                manage_ticks=False,
                boxprops=style,
                medianprops=style,
                flierprops={"markersize": 3},
            )
        panel.set_xticks([])
    return figure


def performance_profile(grouped: Grouped) -> Figure | None:
    gaps = 100 * grouped.primal_gaps
    if not len(gaps):
        return None
    behind = gaps - gaps.min(axis=1, keepdims=True)
    figure, (panel,) = _panels(
        [""], "primal gap behind the best method, points", "share of instances"
    )
    end = max(1.0, 1.2 * behind.max())
    for contender, distances in zip(grouped.contenders, behind.T, strict=True):
        steps = np.concatenate([[0], np.sort(distances), [end]])
        shares = np.searchsorted(np.sort(distances), steps, "right") / len(distances)
        panel.step(steps, shares, where="post", **_line(grouped, contender))
    panel.set_xscale("symlog", linthresh=0.1)
    panel.xaxis.set_major_formatter("{x:g}")
    panel.set(xlim=(0, end), ylim=(-0.02, 1.02))
    return _legend(figure, grouped)


def _colonies(grouped: Grouped) -> dict[str, Record]:
    """For each class and contender, the run with the most cycles."""
    chosen: dict[tuple[str, str, str], Run] = {}
    for run in grouped.all_runs:
        key = run.instance_class, run.method, run.solver
        if run.cycles > (chosen[key].cycles if key in chosen else 0):
            chosen[key] = run
    runs = list(chosen.values())[:: max(1, len(chosen) // _MOST_COLONIES)][:_MOST_COLONIES]
    return {
        f"{run.instance}, {grouped.label(run.contender)}": record
        for run in runs
        if (record := grouped.results.store.read_run(run.key))
    }


def convergence(grouped: Grouped) -> Figure | None:
    if not (colonies := _colonies(grouped)):
        return None
    figure, panels = _panels(list(colonies), "seconds", "objective")
    series = {
        "cycle_mean": "mean of the cycle",
        "best": "best so far",
        "distance": "distance (right)",
    }
    for panel, run in zip(panels, colonies.values(), strict=True):
        seconds, right, lines = [cycle["seconds"] for cycle in run["history"]], panel.twinx(), []
        right.set_ylim(0, 1.02)
        for key, axes, colour in zip(
            series, (panel, panel, right), ("C0", "C3", "0.7"), strict=True
        ):
            values = np.array([cycle[key] for cycle in run["history"]], dtype=float)
            lines += axes.plot(seconds, values, ".-", color=colour, lw=1, markersize=2)
    figure.legend(lines, series.values(), loc="outside upper center", ncols=3, frameon=False)
    return figure


def trail_maps(grouped: Grouped) -> Figure | None:
    if not (colonies := _colonies(grouped)):
        return None
    figure, panels = _panels(list(colonies), "decision", "value, by position")
    for panel, run in zip(panels, colonies.values(), strict=True):
        levels = np.array(run["trails"]["levels"], dtype=float).T
        figure.colorbar(panel.imshow(levels, aspect="auto", origin="lower"), ax=panel)
        panel.locator_params(integer=True)
    return figure


_PLOTS: list[tuple[Callable[[Grouped], Figure | None], str, str]] = [
    (
        gap_over_time,
        "Gap over time",
        f"The mean gap of the tables, in up to {_MOST_PANELS} classes.",
    ),
    (
        solved_over_time,
        "Instances solved over time",
        "An instance counts once a run has reached its best known value, averaged over the seeds.",
    ),
    (final_gaps, "Final gaps", "Each box holds the runs that found a solution."),
    (
        performance_profile,
        "Performance profile",
        "How often a method is within a margin of the best.",
    ),
    (
        convergence,
        "Colony convergence",
        "Single runs. Distance is the share on which two ants differ.",
    ),
    (trail_maps, "Trails", "The pheromone at the end of the same runs. Each has its own scale."),
]


def draw(grouped: Grouped) -> list[Plot]:
    if not grouped.contenders:
        return []
    plots = []
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # A letter that the font lacks, or a crowded layout, still gives a plot.
        warnings.simplefilter("ignore", UserWarning)
        for function, title, caption in _PLOTS:
            if figure := function(grouped):
                files = {suffix: _saved(figure, suffix) for suffix in ("png", "pdf")}
                plots.append(Plot(function.__name__.replace("_", "-"), title, caption, files))
                # A figure's parts refer to each other, so its pixels would stay in memory.
                del figure
                gc.collect()
    return plots


def _saved(figure: Figure, suffix: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=suffix, dpi=120)
    # Laying a figure out is slow, and once is enough.
    figure.set_layout_engine("none")
    return content.getvalue()
