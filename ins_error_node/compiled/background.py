"""Compiling beside a job: a child process fills the cache, and a thread then loads from it.

The child ends with its parent. What it has finished by then stays in the cache.
"""

from __future__ import annotations

import atexit
import os
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from ins_error_node.compiled import backend

if TYPE_CHECKING:
    from ins_error_node.compiled import Kernel

_GATHERING = 1.0  # s in which a job names its kernels; one that is over sooner starts no child


def start_compiler(names: Sequence[str]) -> subprocess.Popen[bytes]:
    """A process that compiles these kernels, for as long as its standard input stays open."""
    return subprocess.Popen(
        [sys.executable, "-m", __package__, *names],
        cwd=Path(__file__).parents[2],  # so that it finds this very package
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


class _Worker:
    def __init__(self) -> None:
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._wanted: list[Kernel] = []
        self._thread: threading.Thread | None = None
        self._child: subprocess.Popen[bytes] | None = None

    def request(self, kernel: Kernel) -> None:
        with self._lock:
            self._wanted.append(kernel)
            if self._thread is None:
                self._thread = threading.Thread(target=self._work, daemon=True)
                self._thread.start()

    def close(self) -> None:
        with self._lock:
            self._closing.set()
            if self._child is not None:
                self._child.kill()
            thread = self._thread
        if thread is not None and thread.is_alive():
            thread.join()  # LLVM crashes if Python ends under it

    def _work(self) -> None:
        while not self._closing.wait(_GATHERING):
            with self._lock:
                wanted, self._wanted = self._wanted, []
                if not wanted:
                    self._thread = None
                    return
            if missing := self._load(wanted):
                with suppress(OSError):  # plain Python goes on
                    self._compile(missing)
                self._load(missing)

    def _load(self, kernels: list[Kernel]) -> list[Kernel]:
        """Returns those that the cache lacks."""
        return [each for each in kernels if not (self._closing.is_set() or each.load())]

    def _compile(self, kernels: list[Kernel]) -> None:
        with self._lock:
            # In a frozen program, `sys.executable` is that program and no Python.
            if self._closing.is_set() or getattr(sys, "frozen", False) or not sys.executable:
                return
            self._child = child = start_compiler([each.name for each in kernels])
        child.wait()
        child.communicate()


def _after_fork() -> None:
    """The thread stays behind, perhaps with a lock in its hand, and the child is not ours."""
    global _worker
    _worker, backend.IN_USE = _Worker(), threading.Lock()


def request(kernel: Kernel) -> None:
    """Have `kernel` loaded, and compiled first if need be."""
    _worker.request(kernel)


_worker = _Worker()
atexit.register(lambda: _worker.close())  # noqa: PLW0108 - the worker changes at a fork
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
