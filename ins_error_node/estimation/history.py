"""The last seconds of IMU rows, and the measurements around them, in stamp order."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from typing import Any

import numpy as np

from ins_error_node.arrays import Matrix
from ins_error_node.samples import Measurement
from ins_error_node.strapdown.state import IMU_SIZE, TIME

MOST_MEASUREMENTS = 20_000  # a queue's length: 20 s of the fastest sensors together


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


class MeasurementQueue:
    def __init__(self) -> None:
        self._times: list[float] = []
        self._samples: list[Measurement] = []

    def __len__(self) -> int:
        return len(self._times)

    def insert(self, sample: Measurement) -> bool:
        """Add `sample`, unless one of its kind has the same stamp."""
        time = sample.time
        first, last = bisect_left(self._times, time), bisect_right(self._times, time)
        if type(sample) in map(type, self._samples[first:last]):
            return False
        self._times.insert(last, time)
        self._samples.insert(last, sample)
        return True

    def first_after(self, time: float) -> float:
        index = bisect_right(self._times, time)
        return self._times[index] if index < len(self._times) else math.inf

    def collect(self, after: float, until: float, by_type: dict[type, list[Any]]) -> None:
        for sample in self._samples[
            bisect_right(self._times, after) : bisect_right(self._times, until)
        ]:
            by_type.setdefault(type(sample), []).append(sample)

    def forget(self, until: float) -> None:
        count = bisect_right(self._times, until)
        del self._times[:count], self._samples[:count]

    def drop_furthest(self, now: float) -> None:
        """Make room by dropping the end that is further from `now`."""
        end = 0 if now - self._times[0] >= self._times[-1] - now else -1
        del self._times[end], self._samples[end]

    def since(self, time: float) -> list[Measurement]:
        return self._samples[bisect_right(self._times, time) :]
