"""Compiling beside a live process, which cannot wait for it."""

from __future__ import annotations

import importlib
import os
import subprocess
import sys
import threading

from ins_error_node.compiled import KERNELS, Kernel, available, cache


class BackgroundCompiler:
    """Keeps a live process on plain Python until compiled kernels are ready.

    A child process of low priority fills the cache, and a thread then loads from it. It covers
    the kernels of the modules that were imported when it was made.
    """

    def __init__(self) -> None:
        Kernel.may_stall = False
        self.done = threading.Event()
        self._child: subprocess.Popen[bytes] | None = None
        if not available() or cache.root_folder() is None:
            self.done.set()
            return
        modules = sorted({entry.function.__module__ for entry in KERNELS})
        self._child = subprocess.Popen(
            [sys.executable, "-m", __name__, *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        arguments = (self._child, list(KERNELS))
        threading.Thread(target=self._load, args=arguments, daemon=True).start()

    def _load(self, child: subprocess.Popen[bytes], kernels: list[Kernel]) -> None:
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


def _fill_cache(modules: list[str]) -> None:
    """Compile the kernels of these modules."""
    for module in modules:
        importlib.import_module(module)
    for entry in KERNELS:
        if entry.function.__module__ in modules:
            entry.load()


def _end_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes, however it died
    os._exit(1)


if __name__ == "__main__":
    os.nice(8)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _fill_cache(sys.argv[1:])
