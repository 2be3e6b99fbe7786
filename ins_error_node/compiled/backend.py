"""All that is said to numba. Importing it takes a second, so that waits until there is a use."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ins_error_node.compiled import cache

Function = Callable[..., Any]

SOURCES: dict[Function, Function] = {}  # what a name holds: what to compile
IN_USE = threading.Lock()  # see `_configured`
_NUMBA_TYPES = {
    "Vector": "float64[::1]",
    "Matrix": "float64[:, ::1]",
    "ComplexMatrix": "complex128[:, ::1]",
    "Bytes": "uint8[::1]",
    "Indices": "int64[::1]",
    "Triple": "UniTuple(float64, 3)",
    "Quaternion": "UniTuple(float64, 4)",
    "float": "float64",
    "complex": "complex128",
    "int": "int64",
    "bool": "boolean",
}
_taught_to_numba: set[Function] = set()


class _NotCachedError(Exception):
    pass


def from_cache(function: Function) -> Function | None:
    """The compiled function, or None where that would take compiling."""
    folder = _folder_of(function)
    if not cache.may_hold(folder, function):
        return None
    try:
        with IN_USE, _refusing_to_compile(function):
            return compiled(function)
    except (_NotCachedError, ImportError):  # numba refuses a numpy newer than it knows
        return None
    except Exception:  # a file that a power failure cut short, which numba would never replace
        cache.discard(folder, function)
        return None


def compiled(function: Function) -> Function:
    """From the cache, or else compiled now and put there."""
    import numba
    from numba.extending import overload

    called = _called_by(function)
    for each in called - _taught_to_numba:
        overload(each, strict=False)(_typer(SOURCES[each]))
    _taught_to_numba.update(called)
    annotations = function.__annotations__
    types = [_NUMBA_TYPES[annotations[name]] for name in annotations if name != "return"]
    # Our loops are short, and vectorizing them only slows compiling and loading.
    with _configured(numba.config, CACHE_DIR=str(_folder_of(function)), LOOP_VECTORIZE=0):
        return numba.njit(f"({', '.join(types)},)", cache=True, nogil=True)(function)


@contextmanager
def _refusing_to_compile(function: Function) -> Iterator[None]:
    """Only numba knows whether its entry suits this file, this Python and this processor."""
    from numba.core import event

    class Refusal(event.Listener):
        def on_start(self, notice: Any) -> None:
            if notice.data["dispatcher"].py_func is function:
                raise _NotCachedError

        def on_end(self, notice: Any) -> None:
            pass

    with event.install_listener("numba:compile", Refusal()):
        yield


@contextmanager
def _configured(config: Any, **settings: object) -> Iterator[None]:
    """numba's settings are global, and the program that imports us may have its own."""
    before = {name: getattr(config, name) for name in settings}
    vars(config).update(settings)
    try:
        yield
    finally:
        vars(config).update(before)


def _typer(source: Function) -> Function:
    return lambda *_types: source


def _folder_of(function: Function) -> Path:
    return cache.folder_for([function, *(SOURCES[each] for each in _called_by(function))])


@functools.cache
def _called_by(function: Function) -> frozenset[Function]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    direct = frozenset(value for value in named if callable(value) and value in SOURCES)
    return direct.union(*(_called_by(SOURCES[each]) for each in direct))
