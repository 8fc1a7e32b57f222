"""All solutions of a model without an objective."""

import json
import math
import re
import threading
from collections.abc import Callable
from typing import Any

from cpoaco.clock import Deadline
from cpoaco.compiling.decoding import Decoder
from cpoaco.search.state import Search
from cpoaco.solvers.answer import Listener, Solution
from cpoaco.solvers.backend import Backend
from cpoaco.solvers.request import Request

# Two solvers print the same float with different last digits.
_DIGITS_THAT_COUNT = 11
_FLOAT = re.compile(r"-?\d+\.\d+(?:e[-+]?\d+)?")


def enumerate_solutions(
    search: Search,
    backend: Backend,
    decoder: Decoder,
    deadline: Deadline,
    most: float,
    on_solution: Callable[[Solution], None],
) -> dict[str, Any]:
    """Announce each solution but the one that `search` has. The stats tell if they were all."""
    seen, enough = set[str](), threading.Event()

    def is_new(solution: Solution) -> bool:
        decoded = decoder.decode(solution.program or backend.program, solution.block)
        # What the model prints may hold variables that it has not named, as those of a `let`.
        texts = json.dumps(decoded.variables, sort_keys=True), decoded.output
        count = len(seen)
        seen.add(_FLOAT.sub(_rounded, "".join(texts)))
        return len(seen) > count

    def found(solution: Solution) -> None:
        if not enough.is_set() and is_new(solution):
            on_solution(solution)
        if len(seen) >= most:
            enough.set()

    if search.bounds.best:
        is_new(search.bounds.best)
    answer = backend.solve(Request(goal="all"), deadline.or_when(enough), Listener(found))
    if obstacle := answer.error or (answer.exhausted and backend.doubt(math.inf)):
        search.log.note(f"there may be further solutions: {obstacle}")
    complete = answer.exhausted and not obstacle and not enough.is_set()
    return {"solutions": len(seen), "all_solutions": complete}


def _rounded(number: re.Match[str]) -> str:
    return f"{float(number[0]) + 0.0:.{_DIGITS_THAT_COUNT}g}"
