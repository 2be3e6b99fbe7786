"""Optional compilation: numba runs the same source that Python runs without it.

A `@kernel` is an entry point, typed by its annotations (see `backend`; arrays must be
C-contiguous). A `@helper` is a function that only kernels and plain Python call; kernels may call
one another too. Set INS_ERROR_NUMBA=0 to stay with plain Python.

Nothing waits for the compiler. A kernel that is in the cache is loaded at its first call; any
other runs as plain Python until `background` has compiled it.
"""

from __future__ import annotations

import functools
import importlib.util
import os
from collections.abc import Callable
from typing import Any, TypeVar, cast

from ins_error_node.compiled import backend, background, cache

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Kernel] = []  # of the modules that have been imported


def available() -> bool:
    """Whether kernels get compiled in this process."""
    wanted = os.environ.get("INS_ERROR_NUMBA", "1") != "0"
    return wanted and bool(importlib.util.find_spec("numba") and cache.root_folder())


def helper(function: Function) -> Function:
    """Let kernels call `function`. Python's callers get it unchanged."""
    backend.SOURCES[function] = function
    return function


def kernel(function: Function) -> Function:
    """Run `function` compiled, where numba is installed."""
    # Python looks `__call__` up on the class. With a class each, a call needs no detour.
    entry = type(function.__name__, (Kernel,), {})(function)
    KERNELS.append(entry)
    backend.SOURCES[entry] = function
    return cast(Function, entry)


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self.name = f"{function.__module__}:{function.__name__}"
        self.is_started = self.is_compiled = False

    def __call__(self, *arguments: Any) -> Any:
        """Only the first call comes here."""
        self.start()
        return self(*arguments)

    def start(self, may_load: bool = True) -> None:
        if self.is_started:
            return
        self._become(self.function)
        if available() and not (may_load and self.load()):
            background.request(self)

    def load(self) -> bool:
        """Switch to the compiled function, if the cache has it."""
        if not self.is_compiled and (compiled := backend.from_cache(self.function)):
            self._become(compiled)
            self.is_compiled = True
        return self.is_compiled

    def _become(self, function: Callable[..., Any]) -> None:
        setattr(type(self), "__call__", staticmethod(function))  # noqa: B010 - mypy forbids `=`
        self.is_started = True


def is_compiled(function: Callable[..., Any]) -> bool:
    """For the caller of a kernel that is too slow to be worth running as plain Python."""
    entry = cast(Kernel, function)
    entry.start()
    return entry.is_compiled


def load_in_background() -> None:
    """For a live process, which cannot wait even for the cache. Call it after the imports."""
    for entry in KERNELS:
        entry.start(may_load=False)
