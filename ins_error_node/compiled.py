"""Optional compilation: numba runs the same source that Python runs without it.

A `@kernel` is an entry point, typed by its annotations (`Vector`, `Matrix`, `Bytes`, `float`,
`int`, `bool`; arrays must be C-contiguous). A `@helper` is a function that only kernels and
plain Python call; kernels may call one another too.
Set INS_ERROR_NUMBA=0 to stay with plain Python.
"""

from __future__ import annotations

import functools
import hashlib
import importlib
import importlib.util
import logging
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_NUMBA_TYPES = {
    "Vector": "float64[::1]",
    "Matrix": "float64[:, ::1]",
    "Bytes": "uint8[::1]",
    "Indices": "int64[::1]",
    "Triple": "UniTuple(float64, 3)",
    "Quaternion": "UniTuple(float64, 4)",
    "float": "float64",
    "int": "int64",
    "bool": "boolean",
}
_sources: dict[Callable[..., Any], Callable[..., Any]] = {}  # what a name holds: what to compile
_taught_to_numba: set[Callable[..., Any]] = set()
_kernels: list[_Kernel] = []
_may_stall = True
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
    entry = type(function.__name__, (_Kernel,), {})(function)
    _kernels.append(entry)
    _sources[entry] = function
    return cast(Function, entry)


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function

    def __call__(self, *arguments: Any) -> Any:
        """Only the first call comes here."""
        self._become(self.function)
        if _may_stall and available():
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
        folder = _cache_folder()
        # numba watches only a kernel's own file, so its helpers' files name the folder. Our loops
        # are short, and vectorizing them only slows compiling and loading.
        cache = str(folder / _digest(called)) if folder else ""
        with _configured(numba.config, CACHE_DIR=cache, LOOP_VECTORIZE=0):
            compiler = numba.njit(f"({', '.join(types)},)", cache=bool(cache), nogil=True)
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


def _digest(functions: set[Callable[..., Any]]) -> str:
    files = sorted({_sources[function].__code__.co_filename for function in functions})
    return hashlib.sha256(b"".join(Path(file).read_bytes() for file in files)).hexdigest()[:16]


@functools.cache
def _say_compiling() -> None:
    logging.getLogger(__name__).warning(
        "compiling for speed: about a minute, once; INS_ERROR_NUMBA=0 does without"
    )


@functools.cache
def _cache_folder() -> Path | None:
    """The first writable place for compiled code; never the installation itself."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    candidates = [
        Path(os.environ.get("NUMBA_CACHE_DIR") or home) / "ins_error_node",
        Path(tempfile.gettempdir()) / f"ins_error_node-{os.getuid()}",
    ]
    for folder in candidates:
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # Cached code is executed, so a folder that someone else made is no cache.
        if folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK):
            return folder
    return None


class BackgroundCompiler:
    """Keeps a live process on plain Python until compiled kernels are ready.

    A child process of low priority fills the cache, and a thread then loads from it. It covers
    the kernels of the modules that were imported when it was made.
    """

    def __init__(self) -> None:
        global _may_stall  # noqa: PLW0603 - the kernels are process-wide too
        _may_stall = False
        self.done = threading.Event()
        self._child: subprocess.Popen[bytes] | None = None
        if not available() or _cache_folder() is None:
            self.done.set()
            return
        modules = sorted({entry.function.__module__ for entry in _kernels})
        self._child = subprocess.Popen(
            [sys.executable, "-m", __name__, *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        arguments = (self._child, list(_kernels))
        threading.Thread(target=self._load, args=arguments, daemon=True).start()

    def _load(self, child: subprocess.Popen[bytes], kernels: list[_Kernel]) -> None:
        try:
            if child.wait() == 0:
                for entry in kernels:
                    entry.load()
        finally:
            self.done.set()

    def close(self) -> None:
        """End the child process, if it is still compiling."""
        if self._child is not None:
            self._child.kill()
            self._child.communicate()


def fill_cache(modules: list[str]) -> None:
    """Compile the kernels of these modules."""
    for module in modules:
        importlib.import_module(module)
    for entry in _kernels:
        if entry.function.__module__ in modules:
            entry.load()


def _end_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes, however it died
    os._exit(1)


if __name__ == "__main__":
    os.nice(8)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    # The kernels register with the imported module, not with this script's copy of it.
    importlib.import_module("ins_error_node.compiled").fill_cache(sys.argv[1:])
