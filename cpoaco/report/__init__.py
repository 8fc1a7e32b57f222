"""Statistics, tables and plots of an experiment's results."""

from dataclasses import dataclass
from pathlib import Path

from cpoaco.experiment.results import Results
from cpoaco.files import make_folder, write_atomically
from cpoaco.report import background, formats, gaps, page, plots, remarks
from cpoaco.report.grouping import Grouped
from cpoaco.report.ranking import Ranking


@dataclass(frozen=True)
class Summary:
    # The verdict, what spoils it and the ranking as plain text; all main tables as Markdown.
    brief: str
    full: str
    ranks: bool


def write_report(folder: Path) -> Summary:
    """Write the report's files into the folder of results."""
    grouped = Grouped(Results(folder))
    ranking, race, name = Ranking(grouped), background.race(folder), grouped.results.name
    verdict, warnings = background.verdict(grouped, ranking, race), remarks.warnings(grouped)
    notes = remarks.notes(grouped, ranking, raced=race is not None)
    main = []
    if grouped.all_runs:
        main += [ranking.scores(), gaps.overview(grouped), gaps.by_class(grouped)]
    if len(ranking.order) > 1:
        main += [ranking.rank_tests(), ranking.virtual_best()]
    drawn = plots.draw(grouped)
    for plot in drawn:
        for suffix, content in plot.files.items():
            write_atomically(make_folder(folder / "plots") / f"{plot.name}.{suffix}", content)
    on_page = list(main)
    if race:
        on_page.insert(1, race.table)
    html = page.render(
        grouped,
        drawn,
        verdict=verdict,
        warnings=warnings,
        notes=notes,
        main=on_page,
        instances=gaps.by_instance(grouped),
        details=background.provenance(grouped),
    )
    full = formats.markdown(name, verdict, warnings + notes, main)
    write_atomically(folder / "report.html", html)
    write_atomically(folder / "runs.csv", formats.runs_csv(grouped.all_runs))
    write_atomically(folder / "tables.md", full)
    write_atomically(folder / "tables.tex", formats.latex(main))
    ranks = bool(ranking.order)
    return Summary(formats.plain(verdict, warnings, main[:1] if ranks else []), full, ranks)
