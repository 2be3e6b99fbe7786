"""Measurements in stamp order, until no step can need them again."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import Any

from ins_error_node.sensors.samples import Measurement

MOST_MEASUREMENTS = 20_000  # a queue's length: 20 s of the fastest sensors together


class MeasurementQueue:
    def __init__(self) -> None:
        self._times: list[float] = []
        self._samples: list[Measurement] = []

    def __len__(self) -> int:
        return len(self._times)

    def insert(self, sample: Measurement) -> bool:
        """Add `sample`, unless one of its kind has the same stamp."""
        time = sample.time
        last = bisect_right(self._times, time)
        first = last - 1
        while first >= 0 and self._times[first] == time:
            if type(self._samples[first]) is type(sample):
                return False
            first -= 1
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
