"""Ctrl-C, SIGTERM and a closed terminal end a command by an exception, so that it tidies up."""

from __future__ import annotations

import multiprocessing
import os
import signal
import traceback
from types import FrameType

from ins_error_node.cli.options import SIGNALLED
from ins_error_node.common.atomic_write import discard_drafts

_GRACE = 3.0  # s for tidying up, which may be stuck behind a pipe that nobody reads
_RETRY = 0.003  # s
# Their C code calls back into Python, and garbles or swallows an exception that is raised there.
_FRAGILE = ("numba", "llvmlite")


class Signals:
    """Only the first one counts: another would interrupt the tidying."""

    def __init__(self) -> None:
        self.received = 0

    def listen(self) -> None:
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, self._receive)

    def _receive(self, number: int, frame: FrameType | None) -> None:
        if not self.received:
            self.received = number
            self._interrupt(number, frame)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        modules = (each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame))
        must_wait = any(name.startswith(_FRAGILE) for name in modules)
        signal.signal(signal.SIGALRM, self._interrupt if must_wait else self._give_up)
        signal.setitimer(signal.ITIMER_REAL, _RETRY if must_wait else _GRACE)
        if not must_wait:
            raise KeyboardInterrupt

    def _give_up(self, number: int, frame: FrameType | None) -> None:
        for child in multiprocessing.active_children():
            child.kill()
            child.join()
        discard_drafts()
        os._exit(SIGNALLED + self.received)
