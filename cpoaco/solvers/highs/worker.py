"""The process that holds HiGHS: `python worker.py MODEL`. It imports nothing of cpoaco."""

import json
import sys
from pathlib import Path
from typing import Any

import highspy
import numpy as np


def say(**message: object) -> None:
    print(json.dumps(message), flush=True)


def loaded(model: dict[str, Any], job: dict[str, Any]) -> Any:
    highs, (lows, tops, whole) = highspy.Highs(), np.array(model["columns"], float).T
    highs.silent()
    for column, low, top in job["limits"]:
        lows[column], tops[column] = max(low, lows[column]), min(top, tops[column])
    columns = np.arange(len(lows), dtype=np.int32)
    highs.addVars(len(lows), lows.copy(), tops.copy())
    highs.changeColsCost(len(lows), columns, np.array(model["costs"], float))
    highs.changeColsIntegrality(len(lows), columns, whole.astype(np.uint8))
    for low, top, entries, factors in model["rows"]:
        highs.addRow(low, top, len(entries), np.array(entries, np.int32), np.array(factors, float))
    options = {"threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-9, "random_seed": job["seed"]}
    options |= {"mip_feasibility_tolerance": 1e-8, "time_limit": float(job["seconds"])}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    return highs


def solve(model: dict[str, Any], job: dict[str, Any]) -> None:
    def improved(event: Any) -> None:
        if abs(event.data_out.mip_dual_bound) < highspy.kHighsInf:
            say(bound=event.data_out.mip_dual_bound)
        say(solution=list(event.data_out.mip_solution))

    highs = loaded(model, job)
    highs.cbMipImprovingSolution.subscribe(improved)
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kUnboundedOrInfeasible:
        highs.setOptionValue("presolve", "off")
        highs.run()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        say(solution=list(highs.getSolution().col_value))
    say(status=highs.getModelStatus().name)


def main() -> None:
    model = json.loads(Path(sys.argv[1]).read_bytes())
    say(loaded=True)
    for line in sys.stdin:
        solve(model, json.loads(Path(line.rstrip("\n")).read_bytes()))


if __name__ == "__main__":
    main()
