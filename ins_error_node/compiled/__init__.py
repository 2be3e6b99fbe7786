"""Optional compilation: numba runs the same source that Python runs without it.

A `@kernel` is an entry point, typed by its annotations (see `_NUMBA_TYPES`; arrays must be
C-contiguous). A `@helper` is a function that only kernels and plain Python call; kernels may call
one another too. Set INS_ERROR_NUMBA=0 to stay with plain Python.
"""

from __future__ import annotations

import functools
import importlib
import importlib.util
import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

from ins_error_node.compiled import cache

Function = TypeVar("Function", bound=Callable[..., Any])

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
_sources: dict[Callable[..., Any], Callable[..., Any]] = {}  # what a name holds: what to compile
_taught_to_numba: set[Callable[..., Any]] = set()
KERNELS: list[Kernel] = []  # of the modules that have been imported
_loading = threading.Lock()


def available() -> bool:
    """Whether kernels get compiled in this process."""
    wanted = os.environ.get("INS_ERROR_NUMBA", "1") != "0"
    return wanted and importlib.util.find_spec("numba") is not None


def import_early() -> None:
    """Import numba now, for a caller that would otherwise only wait."""
    if available():
        with suppress(ImportError):
            importlib.import_module("numba")


def helper(function: Function) -> Function:
    """Let kernels call `function`. Python's callers get it unchanged."""
    _sources[function] = function
    return function


def kernel(function: Function) -> Function:
    """Compile `function` on its first call from Python, where numba is installed."""
    # Python looks `__call__` up on the class. With a class each, a call needs no detour.
    entry = type(function.__name__, (Kernel,), {})(function)
    KERNELS.append(entry)
    _sources[entry] = function
    return cast(Function, entry)


class Kernel:
    may_stall = True  # whether a first call waits for the compiler

    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        """Only the first call comes here."""
        self._become(self.function)
        if Kernel.may_stall and available():
            self.load()
        return self(*arguments)

    def _become(self, function: Callable[..., Any]) -> None:
        setattr(type(self), "__call__", staticmethod(function))  # noqa: B010 - mypy forbids `=`

    def load(self) -> None:
        """Switch to the compiled function, from the cache if it is there."""
        with _loading:  # see `_configured`
            self._load()

    def _load(self) -> None:
        try:
            import numba
            from numba.extending import overload
        except ImportError:  # numba refuses a numpy newer than it knows
            return
        called = _helpers_called_by(self.function)
        for function in called - _taught_to_numba:
            overload(function, strict=False)(_typer(_sources[function]))
        _taught_to_numba.update(called)
        annotations = self.function.__annotations__
        types = [_NUMBA_TYPES[annotations[name]] for name in annotations if name != "return"]
        folder = cache.folder_for(_sources[function] for function in called)
        # Our loops are short, and vectorizing them only slows compiling and loading.
        with _configured(numba.config, CACHE_DIR=str(folder or ""), LOOP_VECTORIZE=0):
            compiler = numba.njit(f"({', '.join(types)},)", cache=bool(folder), nogil=True)
            dispatcher = compiler(self.function)
        self._become(dispatcher)
        if dispatcher.stats.cache_misses:
            _say_compiling()


@contextmanager
def _configured(config: Any, **settings: object) -> Iterator[None]:
    """numba's settings are global, and the program that imports us may have its own."""
    before = {name: getattr(config, name) for name in settings}
    vars(config).update(settings)
    try:
        yield
    finally:
        vars(config).update(before)


def _typer(source: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *_types: source


def _helpers_called_by(function: Callable[..., Any]) -> set[Callable[..., Any]]:
    named = (function.__globals__.get(name) for name in function.__code__.co_names)
    direct = {value for value in named if callable(value) and value in _sources}
    return direct.union(*(_helpers_called_by(_sources[each]) for each in direct))


@functools.cache
def _say_compiling() -> None:
    logging.getLogger(__name__).warning(
        "compiling for speed: about a minute, once; INS_ERROR_NUMBA=0 does without"
    )
