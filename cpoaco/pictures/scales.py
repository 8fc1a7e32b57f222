"""An axis of a chart. Positions are percentages, so that a chart fits any screen."""

import math
from typing import NamedTuple

from cpoaco.pictures.wording import text

# The labels of more ticks would touch on a phone.
_MOST_TICKS = 6


class Scale(NamedTuple):
    low: float
    high: float

    def at(self, value: float) -> float:
        return self.length(value - self.low)

    def length(self, size: float) -> float:
        return round(100 * size / ((self.high - self.low) or 1), 4)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        """Round numbers with their positions."""
        least = ((self.high - self.low) or 1) / _MOST_TICKS
        if isinstance(self.high - self.low, int):
            least = max(least, 1)
        unit = 10 ** math.floor(math.log10(least))
        step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= least)
        counts = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return [(self.at(count * step), text(count * step)) for count in counts]
