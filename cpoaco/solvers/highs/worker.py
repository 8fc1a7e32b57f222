"""The process that holds HiGHS: `python worker.py MODEL`. It imports nothing of cpoaco.

To HiGHS, a 0/1 column at 1e-9 is 0, though its factor may be large enough to switch a row off. So a
solution counts only once its integers are rounded and the other columns are solved anew.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np

Status = highspy.HighsModelStatus
Ends = tuple[Any, Any]

_TOLERANCE = 1e-8
# So many times what a nearly whole column can hide is a gap that it cannot.
_SAFE_GAP = 20
# Before "no solution" counts, each row gets this much room, and this share of its size.
_ROOM, _RELATIVE_ROOM = 2e-8, 1e-13
# Completing another solver's solution mostly takes a presolve, and gets no longer than this.
_COMPLETION_SECONDS = 2.0


def say(**message: object) -> None:
    print(json.dumps(message), flush=True)


class Program:
    def __init__(self, model: dict[str, Any]) -> None:
        self.lows, self.highs, whole = np.array(model["columns"], float).T
        self.whole = whole.astype(bool)
        self.costs = np.array(model["costs"], float)
        rows = model["rows"]
        numbers = np.array([row[:4] for row in rows], float).reshape(-1, 4)
        self.floors, self.limits, self.gaps, self.big_ms = numbers.T
        self.starts = np.cumsum([0, *(len(row[4]) for row in rows)]).astype(np.int32)
        self.columns = np.array([column for row in rows for column in row[4]], np.int32)
        self.factors = np.array([factor for row in rows for factor in row[5]], float)
        # The largest factor of each column.
        self.reach = np.abs(self.costs)
        np.maximum.at(self.reach, self.columns, np.abs(self.factors))

    def loaded(self, ends: Ends, rows: Ends, seed: int, seconds: float, whole: bool = True) -> Any:
        highs, count = highspy.Highs(), len(self.costs)
        highs.silent()
        highs.addVars(count, *(np.ascontiguousarray(end) for end in ends))
        columns = np.arange(count, dtype=np.int32)
        highs.changeColsCost(count, columns, self.costs)
        if whole:
            highs.changeColsIntegrality(count, columns, self.whole.astype(np.uint8))
        entries = len(self.factors), self.starts[:-1], self.columns, self.factors
        highs.addRows(len(self.limits), *(np.ascontiguousarray(end) for end in rows), *entries)
        options = {"threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "random_seed": seed}
        options |= {"mip_feasibility_tolerance": _TOLERANCE, "time_limit": max(seconds, 0.01)}
        options |= {"primal_feasibility_tolerance": _TOLERANCE}
        for name, value in options.items():
            highs.setOptionValue(name, value)
        return highs

    def fixing(self, ends: Ends, pairs: list[list[float]]) -> Ends:
        """Each pair is a column, and its least and greatest value."""
        lows, highs = ends[0].copy(), ends[1].copy()
        for column, low, high in pairs:
            at = int(column)
            lows[at], highs[at] = max(low, lows[at]), min(high, highs[at])
        return lows, highs


class Job:
    def __init__(self, program: Program, job: dict[str, Any]) -> None:
        self._program = program
        self._seed = job["seed"]
        self._end = time.monotonic() + job["seconds"]
        self._ends = program.fixing((program.lows, program.highs), job["limits"])
        self._rows = program.floors, program.limits - program.gaps
        self._first_only = job["first_only"]
        # A file in which the run may put a better solution while this job goes on.
        self._news = Path(job["news"]) if job["news"] else None
        self._best: Any = None
        self._cost = math.inf
        self._bound = -math.inf
        self._proves = True
        if job["hint"]:
            self._adopt(job["hint"])

    def _loaded(self, ends: Ends, rows: Ends, seconds: float = math.inf, whole: bool = True) -> Any:
        # A linear program only completes a solution, which is worth having even if time is up.
        if whole:
            seconds = min(seconds, self._end - time.monotonic())
        return self._program.loaded(ends, rows, self._seed, seconds, whole)

    def solve(self) -> str:
        program = self._program
        status = self._branch()
        if status == "kInfeasible":
            # Rounding, or the gaps of strict comparisons, may have cut all solutions off.
            ends = self._roomy(self._ends, ~program.whole)
            rows = self._roomy((program.floors, program.limits), True)
            highs = self._loaded(ends, rows)
            highs.setOptionValue("mip_max_improving_sols", 1)
            highs.run()
            if highs.getModelStatus() in (Status.kInfeasible, Status.kTimeLimit):
                return str(highs.getModelStatus().name)
            self._ends, self._rows = ends, self._roomy(self._rows, True)
            status = self._branch()
            return "kDoubtful" if status == "kInfeasible" else status
        return status

    def _roomy(self, ends: Ends, where: Any) -> Ends:
        room = [np.where(where, _ROOM + _RELATIVE_ROOM * np.abs(end), 0) for end in ends]
        return ends[0] - room[0], ends[1] + room[1]

    def _branch(self) -> str:
        """Where the optimum rests on a column that is only nearly whole, that is branched on."""
        program, pending, is_root = self._program, [self._ends], True
        while pending:
            ends = pending.pop()
            highs = self._search(ends, self._rows)
            if (status := highs.getModelStatus()) == Status.kInfeasible:
                continue
            if status != Status.kOptimal:
                return str(status.name)
            values = np.array(highs.getSolution().col_value)
            cost = program.costs @ values
            if self._cost <= cost + 1e-7 + 1e-12 * abs(cost):
                continue
            if is_root:
                self._report_bound(cost)
                self._proves = is_root = False
                if program.gaps.any():
                    gaps = (program.gaps > 0) * _SAFE_GAP * _TOLERANCE * program.big_ms
                    self._search(ends, (self._rows[0], self._rows[1] - gaps))
            # By how much rounding each column could move a row or the cost.
            hidden = np.abs(values - values.round()) * program.reach
            column = int(np.argmax(hidden * (program.whole & (ends[0] < ends[1]))))
            if not (program.whole[column] and ends[0][column] < ends[1][column] and hidden[column]):
                return "kDoubtful"
            value = round(values[column])
            for low, high in ((-math.inf, value - 1), (value + 1, math.inf), (value, value)):
                part = program.fixing(ends, [[column, low, high]])
                if part[0][column] <= part[1][column]:
                    pending.append(part)
        return "kInfeasible" if self._best is None else "kOptimal"

    def _search(self, ends: Ends, rows: Ends) -> Any:
        highs = self._loaded(ends, rows)
        if self._best is not None:
            highs.setSolution(
                len(self._best), np.arange(len(self._best), dtype=np.int32), self._best
            )
        highs.cbMipImprovingSolution.subscribe(self._on_solution)
        highs.cbMipInterrupt.subscribe(self._on_pause)
        if self._news:
            highs.cbMipUserSolution.subscribe(self._on_asking)
        highs.run()
        if highs.getModelStatus() == Status.kUnboundedOrInfeasible:
            highs.setOptionValue("presolve", "off")
            highs.run()
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            self._take(np.array(highs.getSolution().col_value))
        return highs

    def _on_solution(self, event: Any) -> None:
        self._take(np.array(event.data_out.mip_solution))

    def _on_pause(self, event: Any) -> None:
        self._report_bound(event.data_out.mip_dual_bound)
        if self._first_only and self._best is not None:
            event.interrupt()

    def _on_asking(self, event: Any) -> None:
        if self._news and self._news.exists():
            taken = self._news.replace(self._news.with_suffix(".taken"))
            if self._adopt(json.loads(taken.read_bytes())):
                event.data_in.setSolution(self._best)

    def _report_bound(self, bound: float) -> None:
        if self._proves and self._best is not None and self._bound < bound < highspy.kHighsInf:
            self._bound = bound
            say(bound=bound)

    def _adopt(self, known: list[list[float]]) -> bool:
        """Complete the integers of a solution. Returns whether that gave the best so far."""
        ends, before = self._program.fixing(self._ends, known), self._cost
        highs = self._loaded(ends, self._rows, _COMPLETION_SECONDS)
        highs.setOptionValue("mip_max_nodes", 1)
        highs.run()
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            self._take(np.array(highs.getSolution().col_value))
        return self._cost < before

    def _take(self, values: Any) -> None:
        """Round the integers, solve the rest anew, and report that if it is the best so far."""
        program, whole = self._program, self._program.whole
        if program.costs @ values >= self._cost:
            return
        if whole.any():
            lows, highs = (np.where(whole, values.round(), end) for end in self._ends)
            rest = self._loaded((lows, highs), self._rows, whole=False)
            rest.run()
            if rest.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
                return
            values = np.array(rest.getSolution().col_value)
        if (cost := float(program.costs @ values)) < self._cost:
            self._best, self._cost = values, cost
            say(solution=values.tolist())


def main() -> None:
    program = Program(json.loads(Path(sys.argv[1]).read_bytes()))
    say(loaded=True)
    for line in sys.stdin:
        say(status=Job(program, json.loads(Path(line.rstrip("\n")).read_bytes())).solve())


if __name__ == "__main__":
    main()
