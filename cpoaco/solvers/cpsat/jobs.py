"""A request as a job for the worker."""

import argparse
import bisect
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpoaco.errors import InputError
from cpoaco.model.decisions import Decisions
from cpoaco.model.flat import FlatModel
from cpoaco.model.printed import assignments
from cpoaco.model.syntax import integer
from cpoaco.solvers.cpsat.proto import LEAST, negated, ranges
from cpoaco.solvers.cpsat.translation import Translation
from cpoaco.solvers.request import AntOrder, Keep, KeepStart, ModelOrder, Request

# With fewer workers, CP-SAT drops strategies from its portfolio. They share the cores that it has.
_FULL_WORKERS = 8
# Beside other solvers there is no time for a long presolve. With none, it proves half as much.
_BRIEF = (
    "max_presolve_iterations:1 cp_model_probing_level:0 symmetry_level:0 "
    "find_big_linear_overlap:false presolve_inclusion_work_limit:1000000 "
    "merge_at_most_one_work_limit:1e6 merge_no_overlap_work_limit:1e8 use_sat_inprocessing:false"
)
_ONE_WORKER = f"{_BRIEF} num_workers:1"
_CLAUSES = f"{_ONE_WORKER} linearization_level:0"
# After so many conflicts on one half of the objective's range, it asks for less.
_BISECTION = f"{_CLAUSES} binary_search_num_conflicts:1000"
# Up to this size, its full presolve mostly takes under a second, and often speeds up a proof.
_SMALL_MODEL = 20_000
# Without the LP, the model's annotation finds a first solution two to three times as fast.
_FIXED = 'subsolver_params{name:"fixed" linearization_level:0}'
# Where free search finds no first solution, the model's annotation often does.
_CLAUSES_AND_FIXED = (
    f'{_BRIEF} {_FIXED} num_workers:2 num_full_subsolvers:2 subsolvers:["fixed","no_lp"] '
    "use_lns:false"
)
# A portfolio has the first four of these that apply, and one thread for first solutions and LNS.
_PORTFOLIO = f"{_FIXED} num_workers:5 num_full_subsolvers:4"
_FOR_PROOFS = 'subsolvers:["quick_restart_no_lp","core","max_lp","fixed","no_lp","default_lp"]'
# A search by cores works from the bound, so it is mostly the last to find a solution.
_FOR_A_START = 'subsolvers:["quick_restart_no_lp","no_lp","max_lp","fixed","core","default_lp"]'
# With more cores than this, there is room for all of CP-SAT's own strategies.
_PORTFOLIO_CORES = 2
_COMPLETION = f"{_ONE_WORKER} stop_after_first_solution:true max_deterministic_time:1"
# Presolve would jump to the best objective, and so skip the solutions on the way there.
_EACH_VALUE = (
    f"{_CLAUSES} keep_all_feasible_solutions_in_presolve:true search_branching:PARTIAL_FIXED_SEARCH"
)
_LINEARISATIONS = {"clauses": 0, None: 1, "lp": 2}
_NO_SOLUTION = "constraints{bool_or{}}"


def read_flags(flags: Sequence[str]) -> tuple[int, bool, str]:
    """The cores, whether to ignore the model's search annotation, and further parameters."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("-p", "--parallel", type=int, default=1)
    parser.add_argument("-f", "--free-search", action="store_true")
    parser.add_argument("--params", action="append", default=[])
    try:
        given, rest = parser.parse_known_args(flags)
    except argparse.ArgumentError as error:
        raise InputError(f"the flags of CP-SAT: {error}") from None
    if rest:
        raise InputError(f"CP-SAT takes the flags -p N, -f and --params TEXT, not {rest[0]}")
    return max(1, given.parallel), given.free_search, " ".join(given.params)


@dataclass
class Job:
    model: FlatModel
    translation: Translation
    fixed: dict[int, int] = field(default_factory=dict)
    hint: dict[int, int] = field(default_factory=dict)
    additions: list[str] = field(default_factory=list)
    assumed: list[int] = field(default_factory=list)
    parameters: str = _ONE_WORKER
    completion: str = ""

    def message(self, shown: list[int], parameters: str) -> dict[str, Any]:
        return {
            "fixed": list(self.fixed.items()),
            "hint": list(self.hint.items()),
            "additions": "".join(self.additions),
            "assumed": self.assumed,
            "parameters": f"{self.parameters} {parameters}",
            "completion": self.completion,
            "shown": shown,
        }

    def _has(self, reference: int, value: int) -> bool:
        domain = self.translation.domains[reference]
        return bisect.bisect_left(domain, value) % 2 == 1 or value in domain

    def fix(self, pairs: Iterable[tuple[int, int]]) -> None:
        for reference, value in pairs:
            if not self._has(reference, value) or self.fixed.setdefault(reference, value) != value:
                self.additions.append(_NO_SOLUTION)

    def suggest(self, pairs: Iterable[tuple[int, int]]) -> None:
        self.hint.update(pair for pair in pairs if self._has(*pair))

    def limit(self, factors: list[int], references: list[int], domain: list[int]) -> None:
        fields = f"vars:{references} coeffs:{factors} domain:{domain}"
        self.additions.append(f"constraints{{linear{{{fields}}}}}" if domain else _NO_SOLUTION)

    def assume(self, literals: list[int]) -> None:
        """Under thousands of assumptions, the LP makes a refutation ten times as slow or more."""
        self.assumed, self.parameters = literals, _CLAUSES

    def except_one(self, groups: list[list[int]]) -> int:
        """All groups of literals are true but one. Returns the variable that tells which.

        It is minimised and tried from the top, so one call yields a solution for each of its
        possible values. Loading the model for each would take far longer.
        """
        exception = len(self.translation.domains)
        self.additions.append(f"variables{{domain:[0,{len(groups) - 1}]}}")
        for number, group in enumerate(groups):
            equation = f"linear{{vars:{exception} coeffs:1 domain:[{number},{number}]}}"
            self.additions += [
                f"constraints{{enforcement_literal:{negated(literal)} {equation}}}"
                for literal in group
            ]
        self.additions.append(
            f"objective{{vars:{exception} coeffs:1}} search_strategy{{exprs{{vars:{exception} "
            "coeffs:1} domain_reduction_strategy:SELECT_MAX_VALUE}"
        )
        self.parameters = _EACH_VALUE
        return exception

    def start(self) -> list[tuple[int, int]]:
        return [(self.translation.references[t], integer(v) or 0) for t, v in self.model.start]

    def outputs(self, block: str, own: bool) -> list[tuple[int, int]]:
        """The printed values. Of another compilation's block, only those of the user's names."""
        pairs = []
        for name, values in assignments(block).items():
            if name in self.model.outputs and (own or not name.startswith("X_INTRODUCED")):
                for term, value in zip(self.model.elements(name), values, strict=False):
                    if (number := integer(value)) is not None:
                        pairs.append((self.translation.references[term], number))
        return pairs


class Asking:
    """Fills a job from a request. `references` are those of the decisions, or -1 if unknown."""

    def __init__(self, job: Job, decisions: Decisions, references: list[int]) -> None:
        self._job = job
        self._decisions = decisions
        self._references = references

    def ask(self, request: Request, cores: int, free: bool) -> None:
        job, model = self._job, self._job.model
        every_strategy = f"num_workers:{max(_FULL_WORKERS, cores)}"
        if isinstance(request.kept, Keep):
            self._keep(request.kept)
            job.parameters += f" linearization_level:{_LINEARISATIONS[request.free]}"
        elif isinstance(request.kept, KeepStart):
            job.fix(job.start())
        elif request.kept is not None or request.goal == "each ant":
            raise NotImplementedError("CP-SAT takes no search annotations")
        elif request.free == "clauses":
            first = request.below is None and job.translation.strategy and not free
            job.parameters = _CLAUSES_AND_FIXED if first else _CLAUSES
        elif request.free == "bisection":
            job.parameters = _BISECTION
        elif request.free:
            thorough = request.thorough and job.translation.expanded <= _SMALL_MODEL
            starts = request.free == "first portfolio"
            few = f"{_PORTFOLIO} {_FOR_A_START if starts else _FOR_PROOFS}"
            strategies = few if cores <= _PORTFOLIO_CORES else every_strategy
            job.parameters = strategies if thorough else f"{_BRIEF} {strategies}"
        else:
            job.parameters = every_strategy
        if request.below is not None and model.optimises:
            objective = job.translation.references[model.objective]
            job.limit([model.sign], [objective], [LEAST, int(request.below) - 1])
        if request.hint:
            job.suggest(self._known(enumerate(request.hint.values.tolist())))
            if request.kept is None:
                own = bool(request.hint.program and request.hint.program.model is model)
                job.suggest(job.outputs(request.hint.block, own))
                job.completion = _COMPLETION
        elif request.free and request.kept is None:
            job.suggest(job.start())
        if isinstance(request.order, AntOrder):
            self._follow(request.order)
        elif isinstance(request.order, ModelOrder) and not free:
            job.additions.append(job.translation.strategy)
        if request.goal == "any":
            job.parameters += " stop_after_first_solution:true"
        if request.goal == "all":
            job.parameters = "num_workers:1 enumerate_all_solutions:true"
        if request.limits.failures:
            job.parameters += f" max_number_of_conflicts:{request.limits.failures}"

    def _known(self, pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        return [(self._references[at], value) for at, value in pairs if self._references[at] >= 0]

    def _keep(self, kept: Keep) -> None:
        job, references, values, decisions = (
            self._job,
            self._references,
            kept.values,
            self._decisions,
        )
        job.fix(self._known(zip(values.positions.tolist(), values.values.tolist(), strict=True)))
        for i, j, gap in kept.precedences.tolist():
            if min(references[i], references[j]) >= 0:
                job.limit([1, -1], [references[i], references[j]], [LEAST, -gap])
        if kept.allowed is not None:
            narrowed = (decisions.valid & ~kept.allowed).any(axis=1) & (decisions.spans == 1)
            for at in np.flatnonzero(narrowed).tolist():
                if references[at] >= 0:
                    domain = ranges(decisions.starts[at, kept.allowed[at]].tolist())
                    job.limit([1], [references[at]], domain)

    def _follow(self, order: AntOrder) -> None:
        """CP-SAT takes no order of values, but it tries a hint first, in the order of the hint."""
        steps = np.concatenate(order.tiers)
        values = self._decisions.starts[steps, order.preferences[0, steps, 0]]
        self._job.suggest(self._known(zip(steps.tolist(), values.tolist(), strict=True)))
