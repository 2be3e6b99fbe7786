"""Load shedding: a node that falls behind its inputs publishes less often, and says so.

A timer waits in the executor's queue like any message, so its lateness is the backlog, whatever
the sensors' clocks say. Only outputs are shed. The filter still gets every sample.
"""

from __future__ import annotations

import math

LONGEST_LATENESS = 0.25  # s: longer than a stall of the scheduler, or one period of a CPU quota
CATCHING_UP = 1.05  # stamps that advance so much faster than the clock are a backlog that shrinks
CALM = 30.0  # s in time before a higher rate is tried
LONGEST_CALM = 960.0  # s: each try that fails doubles the wait, up to this


class LoadGovernor:
    """Halves the output rate while the backlog grows, and doubles it again after a calm."""

    def __init__(self, wanted_rate: float, least_rate: float) -> None:
        self._divisor = 1.0
        self._wanted_rate, self._least_rate = wanted_rate, least_rate
        self.lateness = 0.0
        self.falls_behind = False
        self.is_overwhelmed = False  # it falls behind even at the least rate
        self._now = self._stamp = math.nan
        self._is_trying = False  # a higher rate, since the last halving
        self._calm_since, self._calm_needed = -math.inf, CALM

    @property
    def rate(self) -> float:
        return max(self._wanted_rate / self._divisor, min(self._least_rate, self._wanted_rate))

    @property
    def is_shedding(self) -> bool:
        return self.rate < self._wanted_rate

    def set_limits(self, wanted_rate: float, least_rate: float) -> None:
        if (wanted_rate, least_rate) != (self._wanted_rate, self._least_rate):
            self._wanted_rate, self._least_rate, self._divisor = wanted_rate, least_rate, 1.0

    def note_tick(self, now: float, lateness: float, stamp: float) -> None:
        """`now` is by the steady clock, and `stamp` that of the latest IMU sample taken."""
        is_late = lateness > LONGEST_LATENESS
        # A slow simulation's stamps never outrun the clock, but its backlog is seen to shrink.
        elapsed = now - self._now
        shrinks = self.lateness - lateness > (CATCHING_UP - 1.0) * elapsed
        is_slow = 0.0 < stamp - self._stamp < CATCHING_UP * elapsed and not shrinks
        lasts = self.falls_behind and is_late and is_slow  # one late tick may be a stall
        self.falls_behind = is_late and is_slow
        self._now, self._stamp, self.lateness = now, stamp, lateness
        self.is_overwhelmed = (self.is_overwhelmed and is_late) or (
            lasts and self.rate <= self._least_rate
        )
        if is_late:
            self._calm_since = now
        if lasts and self.rate > self._least_rate:
            self._divisor *= 2.0
            if self._is_trying:
                self._calm_needed = min(2.0 * self._calm_needed, LONGEST_CALM)
            self._is_trying = False
        elif self.is_shedding and now - self._calm_since >= self._calm_needed:
            self._divisor, self._calm_since, self._is_trying = self._divisor / 2.0, now, True
