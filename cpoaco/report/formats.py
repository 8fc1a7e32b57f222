"""Tables as plain text, Markdown, LaTeX and CSV. Names stay text in each."""

import csv
import io
import json
import re
import shlex
import textwrap
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from cpoaco.report.runs import Run
from cpoaco.report.table import BEST, TIED, Table

_COLUMNS = (
    *("instance", "instance_class", "solver", "method", "seed", "status", "objective", "gap"),
    *("reference", "time_limit", "seconds", "cpu_seconds", "error", "bound", "cpu_share"),
    *("primal_gap", "claim", "rejected", "fallback"),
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
# A LaTeX table is cut into parts that fit a page: of so many lines, and of so many characters of
# figures in a row. The names get what is left of the line, and wrap.
_LINES = 38
_FIGURE_CHARACTERS = 50
_LINE_CHARACTERS = 80
_LONGEST_WORD = 12


def _marked(table: Table, escape: Callable[[str], str], forms: dict[str, str]) -> list[list[str]]:
    return [
        [
            forms.get(table.marks.get((at, column), ""), "%s") % escape(c)
            for column, c in enumerate(row)
        ]
        for at, row in enumerate(table.rows)
    ]


def _markdown(text: str) -> str:
    entities = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~$#])", r"\\\1", entities)


def markdown(name: str, verdict: str, remarks: Sequence[str], tables: Sequence[Table]) -> str:
    parts = [
        f"# {_markdown(name)}",
        _markdown(verdict),
        "\n".join(f"- {_markdown(remark)}" for remark in remarks),
    ]
    for table in tables:
        rule = ["---"] * table.names + ["--:"] * (len(table.header) - table.names)
        rows = _marked(table, _markdown, {BEST: "**%s**", TIED: "<ins>%s</ins>"})
        lines = [map(_markdown, table.header), rule, *rows]
        body = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
        parts += [f"## {table.title}", _markdown(table.caption), body]
    return "\n\n".join(filter(None, parts)) + "\n"


def plain(verdict: str, remarks: Sequence[str], tables: Sequence[Table]) -> str:
    """For a terminal."""
    parts = [verdict, *remarks]
    for table in tables:
        rows = [table.header, *table.rows]
        forms = [
            f"{'<' if at < table.names else '>'}{max(map(len, column))}"
            for at, column in enumerate(zip(*rows, strict=True))
        ]
        parts.append("\n".join("  ".join(map(format, row, forms)) for row in rows))
    return "\n\n".join(parts) + "\n"


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def _pieces(text: str, length: int) -> list[str]:
    return textwrap.wrap(text, length) or [""]


def _stacked(text: str, length: int, side: str) -> str:
    lines = r"\\".join(_latex(piece) for piece in _pieces(text, length))
    return rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{lines}\end{{tabular}}"


def _column_parts(table: Table) -> Iterator[dict[int, int]]:
    """The columns of figures in each part, with their widths in characters."""
    part: dict[int, int] = {}
    for column in range(table.names, len(table.header)):
        words = [min(_LONGEST_WORD, len(word)) for word in table.header[column].split()]
        width = max(1, *words, *(len(row[column]) for row in table.rows))
        if part and sum(part.values()) + len(part) + width > _FIGURE_CHARACTERS:
            yield part
            part = {}
        part[column] = width
    yield part


def latex(tables: Sequence[Table]) -> str:
    """It needs no package."""
    lines = []
    for table in tables:
        marked = _marked(table, _latex, {BEST: r"\textbf{%s}", TIED: r"\underline{%s}"})
        caption = f"{table.title}. {_latex(table.caption)}"
        for part in _column_parts(table):
            room = (_LINE_CHARACTERS - sum(part.values()) - len(part)) // table.names - 1
            header = [_latex(name) for name in table.header[: table.names]]
            header += [_stacked(table.header[column], width, "r") for column, width in part.items()]
            pages: list[list[str]] = [[]]
            used = 0
            for row, figures in zip(table.rows, marked, strict=True):
                used += (height := max(len(_pieces(name, room)) for name in row[: table.names]))
                if used > _LINES:
                    pages, used = [*pages, []], height
                names = [
                    _stacked(n, room, "l") if len(n) > room else _latex(n)
                    for n in row[: table.names]
                ]
                pages[-1].append(
                    " & ".join([*names, *(figures[column] for column in part)]) + r" \\"
                )
            for rows in pages:
                lines += [
                    r"\begin{table}[!htbp]\centering\footnotesize\setlength{\tabcolsep}{2.5pt}",
                    rf"\caption{{{caption}}}",
                    rf"\begin{{tabular}}{{@{{}}{'l' * table.names}{'r' * len(part)}@{{}}}}",
                    *(r"\hline", " & ".join(header) + r" \\", r"\hline", *rows, r"\hline"),
                    *(r"\end{tabular}", r"\end{table}", ""),
                ]
                caption = f"{table.title}, continued."
    return "\n".join(lines)


def runs_csv(runs: Sequence[Run]) -> str:
    parameters = {text: json.loads(text) for text in dict.fromkeys(run.parameters for run in runs)}
    varying = _varying(parameters.values())
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*_COLUMNS, *varying])
    for run in runs:
        # As in the tables, the primal gap is in percent.
        shown = replace(run, primal_gap=100 * run.primal_gap)
        values = [getattr(shown, column) for column in _COLUMNS]
        values += [parameters[run.parameters].get(name) for name in varying]
        writer.writerow(map(_csv_cell, values))
    return text.getvalue()


def _varying(settings: Iterable[dict[str, object]]) -> list[str]:
    """The parameters that have several values among the methods that take them."""
    values = defaultdict(set)
    for parameters in settings:
        for name, value in parameters.items():
            values[name].add(_csv_cell(value))
    return [name for name, seen in values.items() if len(seen) > 1]


def _csv_cell(value: object) -> object:
    if isinstance(value, list):
        # Only the command of a program is a list.
        value = shlex.join(value)
    # A spreadsheet would run such text as a formula.
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value
