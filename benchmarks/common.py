"""What the benchmarks share."""

import os
from pathlib import Path

ROOT = Path(__file__).parent.parent
PUBLIC = ROOT / "instances" / "public"
RESULTS = ROOT / "results" / "bench"
CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def verdict(met):
    return "met" if met else "MISSED"
