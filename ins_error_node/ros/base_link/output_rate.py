"""Outputs that are slower than the IMU: when one is due, and what the gyros read in between."""

from __future__ import annotations

import math

from ins_error_node.geodesy.axes import from_euler
from ins_error_node.geodesy.rotations import rotate
from ins_error_node.geodesy.units import GYRO_UNITS
from ins_error_node.geodesy.vectors import add, add_scaled, scaled, subtract
from ins_error_node.numerics.arrays import Triple
from ins_error_node.parameters import Parameters

# Of a period: how early a sample may be and still count, so that jitter costs no output.
# A half would put the limit exactly on a sample of any IMU that is an even number of times faster.
_SLACK = 0.45
_IMPOSSIBLE_RATE = 1e4  # in either unit


class OutputClock:
    """Decides by the stamps alone, so a replay at any speed gives the same outputs."""

    def __init__(self, period: float = 0.0) -> None:
        self.period = period
        self._last = self._slot = -math.inf

    def is_due(self, time: float) -> bool:
        """A stamp that goes back is due too: it may be the first of a new lap."""
        return time < self._last or time >= self._slot + (1.0 - _SLACK) * self.period

    def advance(self, time: float) -> bool:
        """Note an output at `time`, unless the last one had that time already."""
        if time == self._last:
            return False
        slot = self._slot + self.period
        self._slot = slot if abs(time - slot) < self.period else time
        self._last = time
        return True


class RateAverage:
    """The mean angular rate between two outputs: sampling it would turn vibration into drift."""

    def __init__(self, parameters: Parameters) -> None:
        self._mounting = from_euler(parameters["imu.mounting"])
        self._unit = GYRO_UNITS[parameters["imu.gyro_unit"]]
        self._first: Triple | None = None
        self._newest: Triple = (0.0, 0.0, 0.0)
        self._sum, self._count = self._newest, 0

    def add(self, gyro: Triple) -> None:
        if abs(gyro[0]) + abs(gyro[1]) + abs(gyro[2]) < _IMPOSSIBLE_RATE:  # and so not NaN
            self._newest, self._sum, self._count = gyro, add(self._sum, gyro), self._count + 1

    def take(self, corrected: Triple) -> Triple:
        """The mean since the last call, corrected as the filter corrected the newest sample."""
        first, total, count = self._first, self._sum, self._count
        self._first, self._sum, self._count = self._newest, (0.0, 0.0, 0.0), 0
        if first is None or not count:
            return corrected
        trapezoid = scaled(1.0 / count, add_scaled(total, 0.5, subtract(first, self._newest)))
        excess = rotate(self._mounting, subtract(trapezoid, self._newest))
        return add_scaled(corrected, self._unit, excess)
