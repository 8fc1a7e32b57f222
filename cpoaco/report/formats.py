"""Tables as Markdown, LaTeX and CSV. Names stay text in each."""

import csv
import io
import re
from collections.abc import Sequence

from cpoaco.experiment.results import StoredRun
from cpoaco.report.tables import Table

_COLUMNS = (
    *("instance", "instance_class", "solver", "method", "seed", "status", "objective", "gap"),
    *("reference", "time_limit", "seconds", "cpu_seconds", "error"),
)
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def _markdown(text: str) -> str:
    entities = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", entities)


def markdown(name: str, remarks: Sequence[str], tables: Sequence[Table]) -> str:
    parts = [f"# {_markdown(name)}", "\n".join(f"- {_markdown(each)}" for each in remarks)]
    for table in tables:
        rule = ["---"] * table.names + ["--:"] * (len(table.header) - table.names)
        lines = [map(_markdown, table.header), rule, *(map(_markdown, row) for row in table.rows)]
        body = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
        parts += [f"## {table.title}", _markdown(table.caption), body]
    return "\n\n".join(filter(None, parts)) + "\n"


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def latex(tables: Sequence[Table]) -> str:
    lines = []
    for table in tables:
        columns = "l" * table.names + "r" * (len(table.header) - table.names)
        header, *rows = (
            " & ".join(map(_latex, row)) + r" \\" for row in [table.header, *table.rows]
        )
        lines += [
            r"\begin{table}\centering\small",
            rf"\caption{{{table.title}. {_latex(table.caption)}}}",
            rf"\begin{{tabular}}{{{columns}}}",
            *(r"\hline", header, r"\hline", *rows, r"\hline"),
            *(r"\end{tabular}", r"\end{table}", ""),
        ]
    return "\n".join(lines)


def runs_csv(runs: Sequence[StoredRun]) -> str:
    def cell(value: object) -> object:
        # A spreadsheet would run such text as a formula.
        risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        return f"'{value}" if risky else value

    text = io.StringIO()
    rows = ([cell(getattr(run, column)) for column in _COLUMNS] for run in runs)
    csv.writer(text).writerows([_COLUMNS, *rows])
    return text.getvalue()
