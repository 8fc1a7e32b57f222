"""The reference engine: each ant is a search annotation on a branch of the source model."""

import asyncio
import contextlib
import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from typing import Any

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.backend.compiler import Marks, listing
from cpoaco.backend.runner import Solution
from cpoaco.backend.search import Search
from cpoaco.backend.solvers import minizinc
from cpoaco.backend.source import data_as_json, split_solve_item
from cpoaco.backend.workspace import kill_tree
from cpoaco.clock import Deadline, OutOfTime
from cpoaco.engines import FAILURES_PER_ANT, RESTART_SCALE, Ant, EngineFailure
from cpoaco.errors import CpoacoError
from cpoaco.files import MZN
from cpoaco.flatzinc.decisions import Decisions, searched_variables, usable
from cpoaco.flatzinc.gauges import Scales
from cpoaco.flatzinc.limits import can_halve
from cpoaco.flatzinc.model import PREFIX
from cpoaco.flatzinc.syntax import array, float_literal

_POLL_SECONDS = 0.05


class MiniZincEngine:
    def __init__(self, search: Search) -> None:
        # A bound that cannot be beaten is a proof, and no fault of the user's model.
        warnings.filterwarnings("ignore", "model inconsistency|.* shadows ", module="minizinc")
        self._search = search
        compiler = search.compiler
        parts = split_solve_item(compiler.staged.portable_text)
        if not parts:
            raise EngineFailure("the solve item is not in the model's main file")
        model_file = compiler.workspace.write(".mzn", parts[0])
        self._instance, self._driver = compiler.instance(search.deadline, model_file)
        self._declared = self._declared_variables()
        names = search.variables or [name for name, decides in self._declared.items() if decides]
        if not names:
            raise EngineFailure("the model declares no integer or Boolean variables")

        # The same compilation as the other engine's tells which variables are still open.
        model = compiler.compile(search.deadline, Marks(names, search.heuristic)).model
        terms = model.elements(model.marks["decisions"][0])
        named = usable(model, terms)
        searched = set() if search.variables else set(searched_variables(model))
        self.decisions = Decisions(model, [term for term in named if term in searched] or named)
        if not self.decisions:
            raise EngineFailure("none of the declared variables is open")
        place = {term: position for position, term in enumerate(terms, 1)}
        self._instance.output_type = dict
        self._instance.add_file(MZN / "marks.mzn")
        self._instance.add_file(MZN / "ant.mzn")
        self._instance.add_string(
            f"array[int] of var int: cpoaco_named = {listing(names)};\n"
            f"cpoaco_place = {[place[name] for name in self.decisions.names]};\n"
            f"cpoaco_sizes = {self.decisions.sizes.tolist()};\n"
            f"cpoaco_spans = {self.decisions.spans.tolist()};\n"
            f"cpoaco_starts = {_table(self.decisions.starts)};\n"
            f"var {'float' if model.float_objective else 'int'}: cpoaco_cost;\n"
            f"constraint cpoaco_cost = {model.sign} * ({parts[1]}\n);\n"
        )

    def _declared_variables(self) -> dict[str, bool]:
        """The variables that nothing defines, and whether ants can decide each."""
        interface = self._driver._run(
            ["--model-interface-only", *self._instance._includes], self._search.compiler.config
        )
        messages = [json.loads(line) for line in interface.stdout.splitlines() if line.strip()]
        outputs = next(each["output"] for each in messages if each["type"] == "interface")
        return {
            name: kind["type"] in ("int", "bool") and not {"set", "optional"} & kind.keys()
            for name, kind in outputs.items()
        }

    def build(self, preferences: Ints, order: Ints, watch: range, deadline: Deadline) -> list[Ant]:
        features, steps = self._search.features, (order + 1).tolist()
        scales, gauges, flags = None, "", {}
        search = f"cpoaco_in_order(cpoaco_rank, {steps})"
        if watch and features.gauge_range:
            scales = Scales.fit(self.decisions, order[watch].tolist(), features.gauge_range)
            gauges = _gauges(scales, len(watch))
            search = f"cpoaco_gauged(cpoaco_rank, {steps}, {watch.start}, cpoaco_readings)"
            flags = dict(zip(features.gauge_flags[::2], features.gauge_flags[1::2], strict=True))
        if features.failure_limit_flag:
            flags[features.failure_limit_flag] = str(FAILURES_PER_ANT)
        ants = []
        for table in preferences:
            code = f"{_ranks(table[None], '1')}{gauges}solve :: {self._then_cost(search)} satisfy;"
            found = self._solve(code, deadline, flags)[0]
            if not found:
                break
            ants.append(Ant.of(found, self.decisions, scales))
        return ants

    def finish(self, preferences: Ints, tiers: list[Ints]) -> None:
        search, features = self._search, self._search.features
        code = f"var 1..{len(preferences)}: cpoaco_ant;\n{_ranks(preferences, 'cpoaco_ant')}"
        if features.random_order != "input_order":
            code += f'include "{features.annotation_library}";\n'
        if (best := search.best) and search.model.float_objective:
            bound = search.model.improved(best.cost)
            code += f"constraint cpoaco_cost <= {float_literal(bound)};\n"
        elif best:
            code += f"constraint cpoaco_cost < {int(best.cost)};\n"
        choices = [f"[cpoaco_ant = a | a in 1..{len(preferences)}]"]
        choices += [f"[cpoaco_rank[i] | i in {(tier + 1).tolist()}]" for tier in tiers]
        steps = [
            f"{kind}_search({terms}, {features.random_order}, indomain_{value})"
            for terms, (kind, value) in zip(
                choices, [("bool", "max")] + [("int", "min")] * len(tiers), strict=True
            )
        ]
        restarts = f":: restart_luby({RESTART_SCALE})" if features.restarts else ""
        annotation = self._then_cost(f"seq_search({array(steps)})")
        code += f"solve :: {annotation} {restarts} minimize cpoaco_cost;"
        if self._solve(code, search.deadline, {"intermediate_solutions": True})[1]:
            search.prove()

    def _then_cost(self, search: str) -> str:
        if self._search.model.float_objective:
            return search
        value = "split" if can_halve(self._search.model) else "min"
        return f"seq_search([{search}, int_search([cpoaco_cost], input_order, indomain_{value})])"

    def _solve(
        self, code: str, deadline: Deadline, flags: dict[str, Any]
    ) -> tuple[Solution | None, bool]:
        """The last solution of a branch with the code, and whether its search was exhausted."""
        self._driver.deadline = deadline
        error, outcome = None, (None, False)
        # A thread of its own, because the caller's may be running an event loop already.
        with self._instance.branch() as branch, ThreadPoolExecutor(1) as thread:
            branch._driver = self._driver
            branch.add_string(code)
            try:
                return thread.submit(asyncio.run, self._watch(branch, deadline, flags)).result()
            except OutOfTime:
                return outcome
            except (minizinc.MiniZincError, CpoacoError, KeyError, ValueError) as failure:
                error = None if deadline.expired else str(failure)
                return outcome
            except BaseException:
                self._search.stop()
                raise
            finally:
                self._search.record_call(error)

    async def _watch(
        self, branch: minizinc.Instance, deadline: Deadline, flags: dict[str, Any]
    ) -> tuple[Solution | None, bool]:
        task = asyncio.create_task(self._stream(branch, deadline, flags))
        while not task.done():
            await asyncio.wait([task], timeout=_POLL_SECONDS)
            if deadline.expired and not task.done() and self._driver.started:
                kill_tree(self._driver.started.pop())
        self._driver.started.clear()
        return task.result()

    async def _stream(
        self, branch: minizinc.Instance, deadline: Deadline, flags: dict[str, Any]
    ) -> tuple[Solution | None, bool]:
        found, status = None, minizinc.Status.UNKNOWN
        results = branch.solutions(
            time_limit=timedelta(seconds=max(0.001, deadline.remaining)),
            random_seed=self._search.runner.seed_for(self._search.counts["calls"]),
            **flags,
        )
        async with contextlib.aclosing(results):
            async for result in results:
                status = result.status
                if result.solution is not None:
                    found = self._read(result.solution)
                    self._search.offer(found)
        return found, status in (minizinc.Status.OPTIMAL_SOLUTION, minizinc.Status.UNSATISFIABLE)

    def _read(self, printed: dict[str, Any]) -> Solution:
        shown = {
            label: np.array(printed[PREFIX + label], dtype=np.int64)
            for label in ("values", "readings")
            if PREFIX + label in printed
        }
        data = {name: printed.get(name, printed.get(f"mzn_{name}")) for name in self._declared}
        if "objective" in data and "cpoaco_ant" in printed:
            # The package overwrites a variable of this name with the value that was minimised.
            del data["objective"]
        data = json.loads(data_as_json(data))
        return Solution(printed["cpoaco_cost"], shown, data=data, call=self._search.counts["calls"])


def _table(values: Ints) -> str:
    index_sets = "".join(f"1..{length}, " for length in values.shape)
    return f"array{values.ndim}d({index_sets}{values.ravel().tolist()})"


def _ranks(preferences: Ints, ant: str) -> str:
    table = _table(preferences.argsort(axis=2))
    return f"array[int] of var int: cpoaco_rank = cpoaco_ranks({table}, {ant});\n"


def _gauges(scales: Scales, watched: int) -> str:
    counted = [position + 1 for position in scales.counted]
    cost = f"cpoaco_cost - {scales.best}" if scales.worst else "0"
    return (
        f"array[1..{2 * watched + 2}] of var int: cpoaco_readings;\n"
        f"constraint cpoaco_gauges(cpoaco_readings, {counted}, {scales.logs}, {scales.space}, "
        f"{cost}, {scales.unit}, {scales.worst});\n"
    )
