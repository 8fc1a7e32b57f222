from dataclasses import dataclass

from cpoaco.colony.rule import try_rule
from cpoaco.local.parameters import LocalParameters
from cpoaco.parameters import name, switch, whole

MOST_WORKERS = 256


@dataclass(frozen=True)
class AcoLnsParameters(LocalParameters):
    workers: int = whole(1, 1, MOST_WORKERS)
    heuristic: str | None = name()
    rule: str | None = name()
    # Each switch turns one part off, for ablations.
    lp: bool = switch()
    local_search: bool = switch()
    structure: bool = switch()
    rewrite: bool = switch()
    sideways: bool = switch()
    # This has no effect. Programs and stored results name it.
    kicks: bool = switch()

    def __post_init__(self) -> None:
        try_rule(self.rule)
