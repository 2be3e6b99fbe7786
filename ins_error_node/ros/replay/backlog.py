"""How far the node is behind the player, judged by the stamps of its odometry."""

from __future__ import annotations

import time
from collections import deque

from ins_error_node.ros.topics.catalog import INPUT_DEPTH

MOST_SAMPLES = INPUT_DEPTH // 2  # so that no queue on the way overflows
MOST_SECONDS = 3.0  # of data; more than the longest output period
PATIENCE = 10.0  # s without an answer, after which the player stops waiting for one


class Backlog:
    def __init__(self) -> None:
        self.expected = False  # whether answers can be counted on
        self._stamps: deque[float] = deque(maxlen=INPUT_DEPTH)
        self._progress = time.monotonic()

    @property
    def quiet_for(self) -> float:
        """Seconds since a sample went out or an answer came in."""
        return time.monotonic() - self._progress

    @property
    def seconds(self) -> float:
        return self._stamps[-1] - self._stamps[0] if self._stamps else 0.0

    def __len__(self) -> int:
        return len(self._stamps)

    def sent(self, stamp: float) -> None:
        if self._stamps and abs(stamp - self._stamps[-1]) > MOST_SECONDS:  # the clock jumped
            self._stamps.clear()
        self._stamps.append(stamp)
        self._progress = time.monotonic()

    def answered(self, stamp: float) -> None:
        while self._stamps and self._stamps[0] <= stamp:
            self._stamps.popleft()
        self.expected, self._progress = True, time.monotonic()

    def is_full(self) -> bool:
        if self.quiet_for > PATIENCE:
            self.expected = False
        return self.expected and (len(self) > MOST_SAMPLES or self.seconds > MOST_SECONDS)
