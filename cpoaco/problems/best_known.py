"""Best known values. Only reports read them; no search does."""

import csv
from dataclasses import dataclass
from functools import cache

from cpoaco.files import SHIPPED
from cpoaco.problems.instance import Instance


@dataclass(frozen=True)
class BestKnown:
    value: float
    proven: bool


def best_known(instance: Instance) -> BestKnown | None:
    """Found by the instance's numbers, so a namesake never gets another's value."""
    return _table().get(instance.fingerprint)


@cache
def _table() -> dict[str, BestKnown]:
    with (SHIPPED / "instances" / "best_known.csv").open(encoding="utf-8") as file:
        return {
            row["fingerprint"]: BestKnown(float(row["value"]), row["proven"] == "yes")
            for row in csv.DictReader(file)
        }
