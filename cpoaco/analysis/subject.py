"""What the analyses look at: a typed model, and which of its variables are the decisions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cpoaco.analysis import Inapplicable
from cpoaco.clock import NEVER, Deadline
from cpoaco.model.builtins import Constraint, Linear
from cpoaco.model.conflicts import Conflicts
from cpoaco.model.decisions import Decisions
from cpoaco.model.reading import read
from cpoaco.model.typed import Model


@dataclass
class Subject:
    decisions: Decisions
    model: Model
    # Pairs of 0/1 variables that are not both 1. The model's constraints lack them.
    conflicts: Sequence[tuple[int, int]] = ()

    @classmethod
    def of(
        cls, decisions: Decisions, conflicts: Conflicts | None = None, deadline: Deadline = NEVER
    ) -> "Subject":
        """The `conflicts` are left out of the reading, which is far quicker if they are many."""
        if not conflicts:
            return cls(decisions, read(decisions.model, deadline))
        model = read(replace(decisions.model, constraint_items=conflicts.others), deadline)
        return cls(
            decisions, model, [(model.numbers[a], model.numbers[b]) for a, b in conflicts.pairs]
        )

    @cached_property
    def terms(self) -> list[int]:
        return [self.model.numbers[name] for name in self.decisions.names]

    @cached_property
    def positions(self) -> dict[int, int]:
        return {term: position for position, term in enumerate(self.terms)}

    @cached_property
    def constraints(self) -> list[Constraint]:
        """With the conflicts."""
        return [*self.model.constraints, *map(self.not_both, self.conflicts)]

    def require_distinct(self) -> None:
        if len(self.positions) < len(self.terms):
            raise Inapplicable("a Boolean and its integer copy are both decisions")

    def not_both(self, pair: tuple[int, int]) -> Linear:
        return self.model.linear([(1, pair[0]), (1, pair[1])], "le", 1)
