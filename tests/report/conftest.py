import pytest

from cpoaco.experiment.results import Results
from cpoaco.experiment.store import Store
from cpoaco.report.grouping import Grouped
from support import NASTY


@pytest.fixture
def results(tmp_path):
    """Stores runs, given as `{(instance, method): objectives}`; a dict has more fields."""

    def store(objectives, known=None, missing=0, apart=False):
        (tmp_path / "runs").mkdir()
        labels = {f"missing{k}": {} for k in range(missing)}
        for (instance, method), values in objectives.items():
            for seed, value in enumerate(values):
                more = value if isinstance(value, dict) else {"objective": value}
                value = more.get("objective")
                key = str(len(labels))
                labels[key] = {
                    "instance": instance,
                    "class": f"class {instance}" if apart else "c",
                    "solver": "s",
                    "method": method,
                    "seed": seed,
                }
                record = labels[key] | {
                    **{"status": "feasible", "objective": value, "solution": None, "error": None},
                    **{"time_limit": 10, "seconds": 10, "cpu_seconds": 10, "provenance": {}},
                    "trace": [] if value is None else [[1, value]],
                    "stats": {"goal": "minimize"},
                    "history": [
                        {"seconds": 1, "best": 1, "cycle_mean": 2, "distance": distance}
                        for distance in (0.5, None)
                    ],
                    "trails": {"variables": ["x"], "levels": [[1, None]]},
                }
                Store(tmp_path).write_run(key, record | more)
        known = {name: {"value": value, "proven": True} for name, value in (known or {}).items()}
        Store(tmp_path).write_plan(
            {"name": NASTY, "baseline": "a", "best_known": known, "runs": labels}
        )
        return Grouped(Results(tmp_path))

    return store
