"""The tables on how the results came about."""

import json
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

from cpoaco.report.grouping import Grouped
from cpoaco.report.ranking import Ranking
from cpoaco.report.table import Table


def provenance(grouped: Grouped) -> list[Table]:
    runs = grouped.all_runs
    places = Counter((run.machine, run.versions) for run in runs)
    settings = Counter((grouped.label(r.contender), r.settings) for r in runs)
    return [
        Table(title, "", [*header, "runs"], [[*key, str(n)] for key, n in counts.items()], names=2)
        for title, header, counts in (
            ("Provenance", ("machine", "versions"), places),
            ("Settings", ("method", "settings"), settings),
        )
    ]


class Race(NamedTuple):
    table: Table
    # The verdict, if the defaults have won.
    won_by_defaults: str | None


def race(folder: Path) -> Race | None:
    """That of `cpoaco tune`, if the folder has one."""
    try:
        summary = json.loads((folder / "race.json").read_bytes())
        return Race(_race_table(summary), _won_by_defaults(summary))
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def _words(candidate: dict[str, object]) -> str:
    return " ".join(f"{name}={value}" for name, value in candidate.items())


def _race_table(summary: dict[str, Any]) -> Table:
    rows = [
        [
            event["kind"],
            _words(event["candidate"]),
            *(str(event[k]) for k in ("iteration", "number", "blocks")),
        ]
        for event in summary["events"]
    ]
    caption = (
        f"{summary['runs']} runs on {', '.join(summary['training'])} chose "
        f"{_words(summary['winner'])}. Candidate 0 has the defaults. The other tables are on the "
        "held-out instances."
    )
    header = ["event", "parameters", "race", "candidate", "after runs"]
    return Table("Race", caption, header, rows, 2)


def _won_by_defaults(summary: dict[str, Any]) -> str | None:
    # The defaults are candidate 0, and no two candidates are equal.
    rivals = {event["number"]: event["candidate"] for event in summary["events"] if event["number"]}
    if summary["winner"] in rivals.values():
        return None
    if not rivals:
        return "The defaults stay: the parameters' values allow no other candidate."
    others = f"{len(rivals)} other candidates" if len(rivals) > 1 else "1 other candidate"
    return (
        f"The defaults won the race against {others}, in {summary['runs']} runs. "
        "There is nothing to change."
    )


def verdict(grouped: Grouped, ranking: Ranking, raced: Race | None) -> str:
    if not (raced and raced.won_by_defaults and grouped.results.baseline == "default"):
        return ranking.verdict()
    methods = {contender.method for contender in grouped.contenders}
    if "tuned" in methods:
        # Version 0.7 and earlier ran the defaults a second time, under that name.
        return f"{raced.won_by_defaults} Below, tuned is the defaults again, and differs by chance."
    if len(methods) > 1:
        return f"{raced.won_by_defaults} {ranking.verdict()}"
    return raced.won_by_defaults
