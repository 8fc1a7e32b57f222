"""Measure what the machinery costs: `python benchmarks/run.py [PART ...]`. It needs Linux."""

import sys

import costs
import limits
from common import PUBLIC, RESULTS

PARTS = {
    "ants": costs.ants,
    "scaling": costs.scaling,
    "memory": costs.memory,
    "startup": costs.startup,
    "report": costs.report,
    "stopped": limits.stopped,
    "late": limits.late,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"unknown part {unknown.pop()}; choose from: {' '.join(PARTS)}")
    if {"ants", "memory"} & set(sys.argv[1:] or PARTS) and not PUBLIC.is_dir():
        sys.exit("the public instances are missing; run `make instances`")
    RESULTS.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or PARTS:
        text = f"## {name}\n\n{PARTS[name].__doc__}\n\n{PARTS[name]()}\n"
        (RESULTS / f"{name}.md").write_text(text)
        print(text, flush=True)
