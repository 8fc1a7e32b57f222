"""The kernels that Python calls, with their types, and whether the cache holds them."""

import threading
from collections.abc import Callable
from typing import Any, get_type_hints

from cpoaco.local.kernels import annealing, cache, tabu
from cpoaco.local.kernels.jit import ROUTINES, numba_type

LOCAL_SEARCH = "load", "anneal"
_I1, _I2, _F1, _F2, _F3 = "i8[::1]", "i8[:,::1]", "f8[::1]", "f8[:,::1]", "f8[:,:,::1]"
_TABU = {
    "flips": [_I1, _I1, _F1, _I2, _F3, _I1, _F1, "f8", _I1, "i8", _I1, _I1],
    "moves": [
        *(_I1, _I1, _I1, _F1, _I2, _F3, _F2, _I1, _I1, _I1, _I1, _F2),
        *("f8", _I1, "i8", _I1, _I1),
    ],
    "swaps": [_F2, _F1, _I1, _F1, "f8", "f8", _I1, "i8", "i8", _I1],
}
NAMES = *LOCAL_SEARCH, *_TABU
_compiling = threading.Lock()


def _dispatcher(name: str) -> Any:
    return getattr(tabu if name in _TABU else annealing, name)


def needs_compiling(name: str) -> bool:
    dispatcher = _dispatcher(name)
    return not (dispatcher.signatures or cache.holds(dispatcher.py_func))


def compiled(name: str) -> Callable[..., float]:
    # Several workers may ask at once, and a dispatcher refuses to compile a second time.
    with _compiling:
        dispatcher = _dispatcher(name)
        if not dispatcher.signatures:
            if name in _TABU:
                dispatcher.compile(f"f8({','.join(_TABU[name])})")
            else:
                for routine in ROUTINES:
                    routine.link()
                hints = get_type_hints(dispatcher.py_func)
                dispatcher.compile(tuple(numba_type(hints[n]) for n in hints if n != "return"))
            dispatcher.disable_compile()
        return dispatcher


def compile_all(*names: str) -> None:
    for name in names or NAMES:
        compiled(name)
