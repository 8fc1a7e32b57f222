"""Statistics, tables and plots of an experiment's results."""

import base64
from pathlib import Path

import jinja2

from cpoaco.experiment.results import read_results
from cpoaco.files import make_folder, write_atomically
from cpoaco.report import formats, plots, remarks, tables
from cpoaco.report.grouping import Grouped


def write_report(folder: Path) -> str:
    """Write the report's files into the folder of results. Returns its tables as Markdown."""
    results = read_results(folder)
    grouped = Grouped(results)
    warnings, notes = remarks.contradictions(grouped), remarks.notes(grouped)
    main = tables.comparisons(grouped) if results.runs else []
    figures = []
    for plot in plots.draw(grouped):
        for suffix, content in plot.files.items():
            write_atomically(make_folder(folder / "plots") / f"{plot.name}.{suffix}", content)
        figures.append((plot, base64.b64encode(plot.files["png"]).decode()))
    details = [tables.by_instance(grouped), *tables.provenance(grouped)] if results.runs else []
    environment = jinja2.Environment(loader=jinja2.PackageLoader(__name__, "."), autoescape=True)
    page = environment.get_template("page.html").render(
        name=results.name,
        warnings=warnings,
        notes=notes,
        main=main,
        details=details,
        figures=figures,
    )
    markdown = formats.markdown(results.name, warnings + notes, main)
    write_atomically(folder / "report.html", page)
    write_atomically(folder / "runs.csv", formats.runs_csv(results.runs))
    write_atomically(folder / "tables.md", markdown)
    write_atomically(folder / "tables.tex", formats.latex(main))
    return markdown
