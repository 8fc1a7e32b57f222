"""The reference back end: each ant is a search annotation on a branch of the source model."""

import asyncio
import contextlib
import json
import threading
import warnings
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from typing import Any

import numpy as np

from cpoaco.arrays import Ints
from cpoaco.clock import Deadline, OutOfTime
from cpoaco.compiling.data import data_as_json
from cpoaco.compiling.installation import minizinc
from cpoaco.compiling.marks import Marks, listing
from cpoaco.compiling.source import draws_at_random, split_solve_item
from cpoaco.errors import CpoacoError
from cpoaco.files import MZN
from cpoaco.model.decisions import Decisions, searched_variables, usable
from cpoaco.model.flat import PREFIX, FlatModel
from cpoaco.model.limits import can_halve
from cpoaco.model.syntax import array, float_literal
from cpoaco.processes.child import kill_tree
from cpoaco.solvers.answer import Answer, Listener, Solution
from cpoaco.solvers.backend import Backend, Unsuitable
from cpoaco.solvers.flatzinc.gauges import Scales
from cpoaco.solvers.request import FAILURES_PER_ANT, AntOrder, Request

_POLL_SECONDS = 0.05


class SourceBackend(Backend):
    """It takes only an `AntOrder`, and finds its own decisions among the declared variables."""

    annotated = True

    def __init__(self, twin: Backend, deadline: Deadline) -> None:
        super().__init__(twin.solver, twin.compiler, twin.program, twin.options)
        # A bound that cannot be beaten is a proof, and no fault of the user's model.
        warnings.filterwarnings("ignore", "model inconsistency|.* shadows ", module="minizinc")
        self._twin = twin
        compiler, marks = twin.compiler, twin.program.marks
        parts = split_solve_item(compiler.staged.portable_text)
        if not parts:
            raise Unsuitable("the solve item is not in the model's main file")
        model_file = compiler.workspace.write(".mzn", parts.rest)
        self._instance, self._driver = compiler.instance(deadline, model_file)
        self._declared = self._declared_variables(deadline)
        names = marks.variables or [name for name, decides in self._declared.items() if decides]
        if not names:
            raise Unsuitable("the model declares no integer or Boolean variables")

        # The same compilation as the twin's tells which variables are still open.
        model = compiler.compile(deadline, Marks(names, marks.heuristic)).model
        terms = model.elements(model.marks["decisions"][0])
        named = usable(model, terms)
        searched = set() if marks.variables else set(searched_variables(model))
        self.decisions = Decisions(model, [term for term in named if term in searched] or named)
        if not self.decisions:
            raise Unsuitable("none of the declared variables is open")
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
            f"constraint cpoaco_cost = {model.sign} * ({parts.objective}\n);\n"
        )

    def _declared_variables(self, deadline: Deadline) -> dict[str, bool]:
        """The variables that nothing defines, and whether ants can decide each."""
        outputs = self.compiler.interface(deadline)["output"]
        return {
            name: kind["type"] in ("int", "bool") and not {"set", "optional"} & kind.keys()
            for name, kind in outputs.items()
        }

    def solve(self, request: Request, deadline: Deadline, listener: Listener) -> Answer:
        assert isinstance(request.order, AntOrder)
        if request.goal == "each ant":
            return self._build_each(request.order, deadline, listener)
        code = self._complete_search(request, request.order)
        enough = threading.Event()

        def found(solution: Solution) -> None:
            listener.on_solution(solution)
            if request.limits.enough == 0:
                enough.set()

        flags = {"intermediate_solutions": True}
        return self._solve(code, deadline.or_when(enough), flags, Listener(found))

    def confirm(self, model: FlatModel, block: str, deadline: Deadline, seconds: float) -> Answer:
        return self._twin.confirm(model, block, deadline, seconds)

    def _build_each(self, order: AntOrder, deadline: Deadline, listener: Listener) -> Answer:
        features, positions, watch = self.features, np.concatenate(order.tiers), order.watch
        scales, gauges, flags, steps = None, "", {}, (positions + 1).tolist()
        search = f"cpoaco_in_order(cpoaco_rank, {steps})"
        if watch and features.gauge_range:
            scales = Scales.fit(self.decisions, positions[watch].tolist(), features.gauge_range)
            gauges = _gauges(scales, len(watch))
            search = f"cpoaco_gauged(cpoaco_rank, {steps}, {watch.start}, cpoaco_readings)"
            flags = dict(zip(features.gauge_flags[::2], features.gauge_flags[1::2], strict=True))
        if flag := features.failure_limit_flag:
            # MiniZinc takes it only as declared, which is with two dashes from Gecode 6.3 on.
            declared = [each[0] for each in self.solver.config.extraFlags]
            flags[f"-{flag}" if f"-{flag}" in declared else flag] = str(FAILURES_PER_ANT)
        ants: deque[Solution] = deque()
        for table in order.preferences:
            code = f"{_ranks(table[None], '1')}{gauges}solve :: {self._then_cost(search)} satisfy;"
            answer = self._solve(code, deadline, flags, listener, scales)
            if not answer.solutions:
                return Answer(ants, error=answer.error)
            ants += answer.solutions
        return Answer(ants)

    def _complete_search(self, request: Request, order: AntOrder) -> str:
        features, model, count = self.features, self.program.model, len(order.preferences)
        code = f"var 1..{count}: cpoaco_ant;\n{_ranks(order.preferences, 'cpoaco_ant')}"
        if features.random_order != "input_order":
            code += f'include "{features.annotation_library}";\n'
        if request.below is not None and model.float_objective:
            code += f"constraint cpoaco_cost <= {float_literal(model.improved(request.below))};\n"
        elif request.below is not None:
            code += f"constraint cpoaco_cost < {int(request.below)};\n"
        ants, choice = f"[cpoaco_ant = a | a in 1..{count}]", features.random_order
        steps = [f"bool_search({ants}, {choice}, indomain_max)"]
        choices = {"random": choice, "conflicts": features.conflict_order, "listed": "input_order"}
        for tier in order.tiers:
            ranks = f"[cpoaco_rank[i] | i in {(tier + 1).tolist()}]"
            steps.append(f"int_search({ranks}, {choices[order.variable]}, indomain_min)")
        annotations = self._then_cost(f"seq_search({array(steps)})")
        if features.restarts and request.restarts:
            annotations += f" :: restart_{request.restarts.growth}({request.restarts.failures})"
        return f"{code}solve :: {annotations} minimize cpoaco_cost;"

    def _then_cost(self, search: str) -> str:
        if self.program.model.float_objective:
            return search
        value = "split" if can_halve(self.program.model) else "min"
        return f"seq_search([{search}, int_search([cpoaco_cost], input_order, indomain_{value})])"

    def _solve(
        self,
        code: str,
        deadline: Deadline,
        flags: dict[str, Any],
        listener: Listener,
        scales: Scales | None = None,
    ) -> Answer:
        """Solve a branch with the code."""
        abandoned, answer = threading.Event(), Answer(deque(maxlen=1))
        self._driver.deadline = deadline = deadline.or_when(abandoned)
        number, seed = self.next_call()
        if draws_at_random(self.compiler.staged.code):
            # MiniZinc has one seed for the solver and for the model, whose data must not change.
            seed = self.compiler.seed

        async def stream(branch: minizinc.Instance) -> None:
            limit = timedelta(seconds=max(0.001, deadline.remaining))
            results = branch.solutions(time_limit=limit, random_seed=seed, **flags)
            async with contextlib.aclosing(results):
                async for result in results:
                    answer.exhausted = result.status.name in ("OPTIMAL_SOLUTION", "UNSATISFIABLE")
                    if result.solution is not None:
                        answer.solutions.append(self._read(result.solution, scales, number))
                        listener.on_solution(answer.solutions[-1])

        async def watch(branch: minizinc.Instance) -> None:
            task = asyncio.create_task(stream(branch))
            while not task.done():
                await asyncio.wait([task], timeout=_POLL_SECONDS)
                if deadline.expired and not task.done() and self._driver.started:
                    kill_tree(self._driver.started.pop())
            self._driver.started.clear()
            task.result()

        # A thread of its own, because the caller's may be running an event loop already.
        with self._instance.branch() as branch, ThreadPoolExecutor(1) as thread:
            branch._driver = self._driver
            branch.add_string(code)
            try:
                thread.submit(asyncio.run, watch(branch)).result()
            except OutOfTime:
                pass
            except (minizinc.MiniZincError, CpoacoError, KeyError, ValueError) as failure:
                answer.error, answer.exhausted = None if deadline.expired else str(failure), False
            finally:
                abandoned.set()
        return answer

    def _read(self, printed: dict[str, Any], scales: Scales | None, call: int) -> Solution:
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
        drops = scales.drops(shown["readings"]) if scales else None
        return Solution(printed["cpoaco_cost"], shown["values"], data=data, drops=drops, call=call)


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
