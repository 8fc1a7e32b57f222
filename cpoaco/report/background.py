"""The tables on how the results came about."""

import json
from collections import Counter
from pathlib import Path

from cpoaco.report.grouping import Contender, Grouped
from cpoaco.report.table import Table


def provenance(grouped: Grouped) -> list[Table]:
    runs = grouped.all_runs
    places = Counter((run.machine, run.versions) for run in runs)
    settings = Counter((grouped.label(Contender(r.method, r.solver)), r.settings) for r in runs)
    return [
        Table(title, "", [*header, "runs"], [[*key, str(n)] for key, n in counts.items()], names=2)
        for title, header, counts in (
            ("Provenance", ("machine", "versions"), places),
            ("Settings", ("method", "settings"), settings),
        )
    ]


def race(folder: Path) -> Table | None:
    """That of `cpoaco tune`, if the folder has one."""

    def words(candidate: dict[str, object]) -> str:
        return " ".join(f"{name}={value}" for name, value in candidate.items())

    try:
        summary = json.loads((folder / "race.json").read_bytes())
        rows = [
            [
                event["kind"],
                words(event["candidate"]),
                *(str(event[k]) for k in ("iteration", "number", "blocks")),
            ]
            for event in summary["events"]
        ]
        caption = (
            f"{summary['runs']} runs on {', '.join(summary['training'])} chose "
            f"{words(summary['winner'])}. Candidate 0 has the defaults. The other tables compare "
            "the two on the held-out instances."
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return Table(
        "Race", caption, ["event", "parameters", "race", "candidate", "after runs"], rows, 2
    )
