"""Annealing a long list of tasks one region at a time, from its first tasks to its last.

On shared resources, a move on the whole list upsets all later tasks. That takes long, and buries
the move's own gain in chance. So a region has only the tasks that run at some time, and the next
few. Those before it are fixed. Those after it count by an estimate: they are delayed by as much as
the region's tasks are on average.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from cpoaco.arrays import Floats, Ints
from cpoaco.local import layout as L
from cpoaco.local.search.schedules.variants import arcs_of, variant
from cpoaco.local.search.steering import SLICE, Steering
from cpoaco.local.search.walk import Walk

# The figures here were tuned on generated projects of 300 to 2,400 tasks.
# A region has so many tasks that have not begun, or so many for each that usually runs at a time.
_LEAST_SIZE, _SIZE_PER_RUNNING = 32, 2
# Its temperatures, in what it costs to delay one of its tasks by the usual length.
_TEMPERATURES = 0.7, 0.14
# However little work a region gets, it cools through so many temperatures.
_LEAST_TEMPERATURES = 4
# The whole list is placed so many times in a sweep. That gives solutions, and a fresh estimate.
_STAGES = 8
# A resource counts by its load to this power, so that only the bottlenecks matter.
_BOTTLENECK_POWER = 12
# Even a task that needs no bottleneck should not be late for no reason.
_LEAST_WEIGHT = 0.001


class Sweep:
    def __init__(self, walk: Walk, steering: Steering) -> None:
        """It starts from the walk's present point."""
        self._walk = walk
        self._steering = steering
        # The tasks with their present times, and the list in the order of their starts.
        self._tasks = tasks = walk.schedule.tasks.copy()
        self._order = _by_starts(tasks)
        self._weights = _weights(walk)
        self._length = max(1.0, float(np.mean(tasks["kept_end"] - tasks["kept"])))
        # The usual time from one start to the next.
        self._pace = max(1, tasks["kept_end"].max() - tasks["kept"].min()) / len(tasks)
        self._size = max(_LEAST_SIZE, round(_SIZE_PER_RUNNING * self._length / self._pace))

    def run(self, work: float, most_work: Callable[[], float]) -> Iterator[None]:
        """Yields after each slice's worth. It hurries if it could not end within `most_work`."""
        # Each region begins in the middle of the one before.
        firsts = np.arange(0, len(self._order), self._size // 2)
        left, unreported = len(firsts), 0.0
        for stage in filter(len, np.array_split(firsts, _STAGES)):
            slope = self._cost_of_delay(self._order[stage[0] + self._size :])
            for first in stage.tolist():
                for done in self._anneal(first, slope, min(work / len(firsts), most_work() / left)):
                    if (unreported := unreported + done) >= SLICE:
                        unreported -= SLICE
                        yield
                left -= 1
            self._walk.list_tasks(np.argsort(self._order))
            self._tasks = self._walk.schedule.tasks.copy()
            self._order = _by_starts(self._tasks)
            yield

    def _cost_of_delay(self, numbers: Ints) -> float:
        """For each unit of time that all these tasks start later. It is at least 1."""
        walk, delay = self._walk, math.ceil(self._length)
        cost, delayed = walk.control["cost"], self._tasks.copy()
        delayed["earliest"][numbers] = delayed["kept"][numbers] + delay
        walk.load(walk.schedule._replace(tasks=delayed))
        slope = (walk.control["cost"] - cost) / delay
        walk.load(walk.schedule)
        return max(1.0, slope)

    def _anneal(self, first: int, slope: float, work: float) -> Iterator[int]:
        """The region from this position of the list on. Yields the work at each temperature."""
        tasks, past, end = self._tasks, self._order[:first], first + self._size
        now = tasks["kept"][past[-1]] if first else -L.ENDLESS
        is_running = tasks["kept_end"][past] > now
        numbers = np.concatenate([past[is_running], self._order[first:end]])
        region = self._region(numbers, self._order[end:], now)
        region.tasks["delay_price"] = slope * self._weights[numbers] / self._weights[numbers].sum()
        self._walk.load(region)
        count = max(_LEAST_TEMPERATURES, math.ceil(work / SLICE))
        temperatures = np.geomspace(*_TEMPERATURES, count) * slope * self._length / len(numbers)
        for temperature in temperatures:
            each = max(1, round(work / count))
            # The load of one more usual task would delay those after the region by the pace.
            self._steering.run_in_region(region, temperature, slope * self._pace, each)
            yield each
        for name in ("kept", "kept_end", "stretch"):
            tasks[name][numbers] = region.tasks[name]
        self._order[:end] = np.concatenate([past[~is_running], numbers[_by_starts(region.tasks)]])

    def _region(self, numbers: Ints, later: Ints, now: int) -> L.Schedule:
        """The schedule of one region. No task may start before `now`, unless it does so already.

        So they cannot clash with the tasks that have ended by then, which the region does not see.
        """
        tasks, schedule = self._tasks, self._walk.schedule
        owners, arcs = arcs_of(schedule, numbers)
        applies = ~np.isin(arcs["task"], later)
        owners, arcs = owners[applies], arcs[applies]
        # An arc from a task that has ended becomes one from time 0.
        is_past = (arcs["task"] != L.NONE) & ~np.isin(arcs["task"], numbers)
        ended = tasks[arcs["task"][is_past]]
        arcs["offset"][is_past] += ended["kept"] + ended["stretch"] * arcs["stretched"][is_past]
        renumbered = np.full(len(tasks), L.NONE)
        renumbered[numbers] = np.arange(len(numbers))
        arcs["task"] = np.where(arcs["task"] == L.NONE, L.NONE, renumbered[arcs["task"]])
        region = variant(schedule, numbers, owners, arcs)
        floors = np.minimum(tasks["kept"][numbers], now)
        region.tasks["earliest"] = np.maximum(region.tasks["earliest"], floors)
        return region


def _by_starts(tasks: L.Array) -> Ints:
    return np.lexsort([tasks["place"], tasks["kept"]])


def _weights(walk: Walk) -> Floats:
    """How much of the bottlenecks' time each task takes. Their mean is about 1."""
    tasks, resources = walk.schedule.tasks, walk.schedule.resources
    owners = np.repeat(np.arange(len(tasks)), tasks["uses_end"] - tasks["uses"])
    applies = np.arange(len(owners)) < tasks["holds_end"][owners]
    holds, values = walk.schedule.holds[applies], walk.graph.nodes["value"]
    used = holds["resource"]
    shares = holds["amount"] / values[resources["capacity"][used]].clip(1)
    times = holds["length"].clip(0) * np.where(resources["profile"][used] >= 0, shares, 1)
    if not times.any():
        return np.ones(len(tasks))
    loads = np.bincount(used, times)
    times *= (loads[used] / loads.max()) ** _BOTTLENECK_POWER
    weights = np.bincount(owners[applies], times, len(tasks))
    return weights / weights.mean() + _LEAST_WEIGHT
