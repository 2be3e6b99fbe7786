"""A stuck sensor repeats its reading to the last bit, while what it measures changes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

STUCK = 3.0  # sigmas by which the reading should have changed


class Repeats(NamedTuple):
    reading: object = None
    since: float = -math.inf
    until: float = -math.inf
    rate: float = 0.0  # sigmas a second at which it should be changing
    missed: float = 0.0  # and the integral of that

    def after(self, time: float, reading: object, rate: Callable[[], float]) -> Repeats:
        if reading != self.reading:
            return Repeats(reading, time, time)
        now = rate()
        return Repeats(reading, self.since, time, now, self.missed + now * (time - self.until))

    @property
    def is_repeated(self) -> bool:
        return self.until > self.since

    @property
    def is_stuck(self) -> bool:
        return self.missed > STUCK
