"""The report as one file that works offline."""

import base64
import math
from collections.abc import Iterator, Sequence
from typing import Any

import jinja2
from plotly.offline import get_plotlyjs

from cpoaco.arrays import Floats
from cpoaco.report import curves, single, statistics
from cpoaco.report.glossary import GLOSSARY
from cpoaco.report.grouping import Grouped
from cpoaco.report.plots import COLONY_PLOTS, Plot
from cpoaco.report.runs import MOMENTS, Contender, Run
from cpoaco.report.table import exact, figure

# The curves of the instances are thinned to keep about this many points in all.
_CURVE_POINTS = 150_000


def render(grouped: Grouped, plots: Sequence[Plot], **content: object) -> Iterator[str]:
    """Piece by piece, so that the runs are never all in memory."""
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__package__, "."), autoescape=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    images = [(plot, base64.b64encode(plot.files["png"]).decode()) for plot in plots]
    return environment.get_template("page.html").generate(
        runs=single.details(grouped),
        glossary=GLOSSARY,
        name=grouped.results.name,
        images=[image for image in images if image[0].name in COLONY_PLOTS],
        data=_data(grouped) if grouped.all_runs else None,
        library=get_plotlyjs().replace("</script", r"<\/script"),
        **content,
    )


def _points(curve: Floats, limit: float, step: int = 1) -> list[list[float]]:
    """`[seconds, value]` where the curve changes, and at its end."""
    points: list[list[float]] = []
    # Counted back from the last moment, so that the end stays.
    first = (len(MOMENTS) - 1) % step
    for moment, value in zip(
        MOMENTS[first::step].tolist(), curve[first::step].tolist(), strict=True
    ):
        if not math.isnan(value) and (
            not points or points[-1][1] != round(value, 4) or moment == 1
        ):
            points.append([round(moment * limit, 3), round(value, 4)])
    return points


def _data(grouped: Grouped) -> dict[str, Any]:
    limit, everyone = curves.time_limit(grouped), grouped.contenders
    step = 1 + len(grouped.by_instance) * len(everyone) * len(MOMENTS) // _CURVE_POINTS
    return {
        "labels": grouped.labels,
        "solved": [
            _points(curves.solved_curve(grouped, contender), limit) for contender in everyone
        ],
        "classes": [
            {
                "name": name,
                "noGap": curves.why_no_gap(grouped.runs_on(instances)),
                "curves": [
                    _points(curves.gap_curve(grouped.runs(contender, instances)), limit, step)
                    for contender in everyone
                ],
            }
            for name, instances in grouped.classes.items()
        ],
        "common": list(grouped.common),
        "primalGaps": (100 * grouped.primal_gaps).round(4).T.tolist(),
        "instances": [
            {
                "name": name,
                "noGap": curves.why_no_gap(grouped.runs_on([name])),
                "contenders": [
                    _contender(grouped, by_contender, contender, limit, step)
                    for contender in everyone
                ],
            }
            for name, by_contender in grouped.by_instance.items()
        ],
        "glossary": GLOSSARY,
    }


def _test(name: str, runs: list[Run], rival: str, theirs: list[Run]) -> str | None:
    costs = [[run.cost for run in side] for side in (runs, theirs)]
    if (p_value := statistics.significance(*costs)) is None:
        return None
    place = {-1: "behind", 0: "level with", 1: "ahead of"}[statistics.average_order(*costs)]
    verdict = "significant" if p_value < statistics.LEVEL else "not significant"
    if p_value == 0:
        return f"{name} is {place} {rival} on every seed. Neither varies, so that is {verdict}"
    return (
        f"{name} is {place} {rival}: {verdict} by Student's t-test, {statistics.p_phrase(p_value)}"
    )


def _contender(
    grouped: Grouped,
    by_contender: dict[Contender, list[Run]],
    contender: Contender,
    limit: float,
    step: int,
) -> dict[str, Any]:
    runs, rival, test = by_contender.get(contender, []), grouped.rival(contender), None
    if runs and rival and rival in by_contender:
        test = _test(grouped.label(contender), runs, grouped.label(rival), by_contender[rival])
    rows = [_row(run) for run in runs]
    return {"runs": rows, "test": test, "curve": _points(curves.gap_curve([runs]), limit, step)}


def _row(run: Run) -> list[object]:
    """The key by which the page opens the run, and then the cells of its row."""
    cpu = "-" if run.cpu_share is None else f"{run.cpu_share:.0%}"
    figures = [exact(run.objective), exact(run.bound), figure(run.gap), figure(run.seconds), cpu]
    return [run.key, run.seed, run.shown_status, *figures]
