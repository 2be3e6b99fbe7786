"""The last seconds of IMU rows, in stamp order."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right

import numpy as np

from ins_error_node.numerics.arrays import Matrix
from ins_error_node.strapdown.state import IMU_SIZE, TIME


class ImuHistory:
    """Rows by time. They stay in one array, so that any stretch of them is a cheap view."""

    def __init__(self) -> None:
        self._rows = np.empty((0, IMU_SIZE))
        self.times: list[float] = []

    def append(self, rows: Matrix, keep_from: float) -> None:
        """Add rows; those before `keep_from` may go if room is needed."""
        count = len(self.times)
        if count + len(rows) > len(self._rows):
            first = max(0, bisect_left(self.times, keep_from) - 1)
            kept, count = self._rows[first:count], count - first
            self._rows = np.empty((2 * (count + len(rows)), IMU_SIZE))
            self._rows[:count] = kept
            del self.times[:first]
        self._rows[count : count + len(rows)] = rows
        self.times += rows[:, TIME].tolist()

    def first_from(self, time: float) -> float:
        """The time of the first row at or after `time`; infinite if it has not come."""
        index = bisect_left(self.times, time)
        return self.times[index] if index < len(self.times) else math.inf

    def between(self, start: float, end: float) -> Matrix:
        """The rows from `start` to `end`, both included."""
        return self._rows[bisect_left(self.times, start) : bisect_right(self.times, end)]
