"""Reading on a second core, while the filter works on what was read before."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import threading
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Generic, TypeVar

from ins_error_node.common.errors import InputError
from ins_error_node.recordings.recording import Recording
from ins_error_node.sensors.samples import ImuBlock, Item

Result = TypeVar("Result")
_PIPE_BYTES = 2**20  # a few blocks, so that the filter finds the next one waiting
_BLOCKS_AHEAD = 100  # a second of filtering, in which the child can reach its result


class ReadAhead(Generic[Result]):
    """Iterates over a `reading` of `recording`, in a child process where that is safe.

    The recording's progress and warnings follow the items. Whatever else `reading` does is lost
    with the child, but for what it returns: `result`. Close it, however the iteration ends.
    """

    result: Result

    def __init__(self, recording: Recording, reading: Generator[Item, None, Result]) -> None:
        self._recording, self._reading = recording, reading
        self._child = None
        # A bag's reader holds files open that two processes cannot share.
        if not recording.topics and _can_fork():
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
            while True:
                message, self._recording.progress, self._recording.warnings = self._receiver.recv()
                if not isinstance(message, list):
                    break
                yield from message
        except (EOFError, OSError):  # the latter in the middle of a message
            raise OSError("the process that reads the recording was ended; try again") from None
        finally:
            self.close()
        if isinstance(message, Exception):
            raise message
        (self.result,) = message

    def close(self) -> None:
        if self._child is not None:
            self._child.kill()
            self._child.join()

    def _serve(self, sender: Connection) -> None:
        self._receiver.close()
        for number in signal.SIGINT, signal.SIGHUP:  # the parent answers them
            signal.signal(number, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)  # unwinding would wait for the full pipe
        unsent: deque[Future[None]] = deque()
        with suppress(BrokenPipeError), ThreadPoolExecutor(1) as courier:
            for message in self._messages():
                data = pickle.dumps((message, self._recording.progress, self._recording.warnings))
                unsent.append(courier.submit(sender.send_bytes, data))
                if len(unsent) > _BLOCKS_AHEAD:
                    unsent.popleft().result()

    def _messages(self) -> Iterator[list[Item] | tuple[Result] | Exception]:
        """Lists of items, and last the result in a tuple, or the error."""
        batch: list[Item] = []
        try:
            while True:
                batch.append(item := next(self._reading))
                if isinstance(item, ImuBlock):
                    yield batch
                    batch = []
        except StopIteration as end:
            yield batch
            yield (end.value,)
        except (InputError, OSError) as error:
            yield error


def _can_fork() -> bool:
    has_second_core = hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) > 1
    # Forking copies locks, but not the threads that would release them.
    return has_second_core and threading.active_count() == 1


def _enlarge(pipe: Connection) -> None:
    import fcntl  # Linux only, like the fork

    with suppress(OSError):
        fcntl.fcntl(pipe.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
