"""Reading on a second core, while the filter works on what was read before."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

from ins_error_node.errors import InputError
from ins_error_node.samples import ImuBlock, Measurement

Item = ImuBlock | Measurement
Result = TypeVar("Result")
_PIPE_BYTES = 2**20  # a few blocks, so that neither side waits for the other


class ReadAhead(Generic[Result]):
    """Iterates over `reading`, which a child process runs where that is safe and worth it.

    Whatever else `reading` does is then lost with the child, but for what it returns: `result`.
    """

    result: Result

    def __init__(self, reading: Generator[Item, None, Result], worthwhile: bool) -> None:
        self._reading = reading
        # Forking copies locks, but not the threads that would release them.
        can_fork = hasattr(os, "sched_getaffinity") and threading.active_count() == 1
        self._child = None
        if worthwhile and can_fork and len(os.sched_getaffinity(0)) > 1:
            context = multiprocessing.get_context("fork")
            self._receiver, sender = context.Pipe(duplex=False)
            _enlarge(sender)
            self._child = context.Process(target=self._serve, args=(sender,), daemon=True)
            self._child.start()
            sender.close()

    def __iter__(self) -> Iterator[Item]:
        if self._child is None:
            self.result = yield from self._reading
            return
        try:
            while isinstance(message := self._receiver.recv(), list):
                yield from message
        except EOFError:
            raise OSError("the process that reads the recording was ended; try again") from None
        finally:
            self._child.kill()
            self._child.join()
        if isinstance(message, Exception):
            raise message
        (self.result,) = message

    def _serve(self, sender: Connection) -> None:
        """Send lists of items, and last the result in a tuple, or the error."""
        self._receiver.close()
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers it
        os.environ["INS_ERROR_NUMBA"] = "0"  # a second copy of numba would double the memory
        batch: list[Item] = []
        with suppress(BrokenPipeError):
            try:
                while True:
                    batch.append(item := next(self._reading))
                    if isinstance(item, ImuBlock):
                        sender.send(batch)
                        batch = []
            except StopIteration as end:
                sender.send(batch)
                sender.send((end.value,))
            except (InputError, OSError) as error:
                sender.send(error)


def _enlarge(pipe: Connection) -> None:
    import fcntl  # Linux only, like the fork

    with suppress(OSError):
        fcntl.fcntl(pipe.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
