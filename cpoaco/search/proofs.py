"""The bound of a run: the highest that any prover has proved, while its word counts."""

import math
from typing import Generic, TypeVar

Prover = TypeVar("Prover")


class Proofs(Generic[Prover]):
    def __init__(self) -> None:
        # No solution costs less. It is infinite once there is known to be none.
        self.bound = -math.inf
        # The seconds and the value of each rise.
        self.trace: list[tuple[float, float]] = []
        self.distrusted: set[Prover] = set()
        self._bounds: dict[Prover, float] = {}

    def is_news(self, bound: float, prover: Prover) -> bool:
        return bound > self._bounds.get(prover, -math.inf) and prover not in self.distrusted

    def add(self, bound: float, prover: Prover, seconds: float) -> None:
        if self.is_news(bound, prover):
            self._bounds[prover] = bound
            if bound > self.bound:
                self.bound = bound
                self.trace.append((seconds, bound))

    def refuted_by(self, cost: float) -> list[Prover]:
        return [prover for prover, bound in self._bounds.items() if bound > cost]

    def distrust(self, prover: Prover) -> None:
        self.distrusted.add(prover)
        self._bounds.pop(prover, None)
        self.bound = max(self._bounds.values(), default=-math.inf)
        self.trace = [point for point in self.trace if point[1] <= self.bound]
