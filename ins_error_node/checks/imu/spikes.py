"""The filter's spikes that stand alone. Hindsight tells them from real knocks, which ring."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.words import counted
from ins_error_node.estimation.imu.spikes import FEWEST, LEAST_LEAP, is_spike, leaps
from ins_error_node.geodesy.earth import STANDARD_GRAVITY
from ins_error_node.numerics.arrays import Matrix, Vector

_OVER_FLANKS = 8.0  # times the largest step around it, which neither noise nor ringing reaches
_BEYOND_BUMPS = np.repeat([1.0, 15.0], 3)  # rad/s and m/s²: a kerb or a landing may do less
_SPOILING = np.repeat([0.01, 0.1], 3)  # rad and m/s, from one sample


class Spikes:
    """How many there were on each of six axes, and the largest."""

    def __init__(self) -> None:
        self._tail: Matrix = np.empty((6, 0))
        self._counts, self._largest = np.zeros((2, 6))

    def add(self, axes: Matrix) -> None:
        """Take a row for each axis, and replace its spikes, lest they mislead other checks."""
        old = self._tail.shape[1]
        joined = np.hstack([self._tail, axes])
        self._tail = joined[:, -2 * FEWEST - 2 :].copy()
        # The units are not known yet, so take the largest: rad/s and g.
        at, axis = leaps(joined.T, LEAST_LEAP / np.repeat([1.0, STANDARD_GRAVITY], 3), FEWEST)
        is_whole = at + FEWEST + 1 < joined.shape[1]
        at, axis = at[is_whole], axis[is_whole]
        steps = np.diff(joined[axis, at + np.arange(-FEWEST - 1, FEWEST + 2)[:, None]], axis=0)
        before, (leap, back), after = np.split(steps, [FEWEST, FEWEST + 2])
        height, flanks = np.abs([leap, back]).min(axis=0), np.abs([before, after]).max(axis=(0, 1))
        spike = is_spike(leap, back) & (height > _OVER_FLANKS * flanks)
        axis, at, height = axis[spike], at[spike], height[spike]
        np.add.at(self._counts, axis, 1)
        np.maximum.at(self._largest, axis, height)
        axis, at = axis[at >= old], at[at >= old]
        axes[axis, at - old] = (joined[axis, at - 1] + joined[axis, at + 1]) / 2

    def findings(self, rate: float, to_si: Vector) -> Iterator[Finding]:
        largest = self._largest * to_si
        wild = largest > _BEYOND_BUMPS
        if not wild.any():
            return
        axis = int((largest / _BEYOND_BUMPS).argmax())
        sensor, unit = ("gyro", "rad/s") if axis < 3 else ("accelerometer", "m/s²")
        text = (
            f"the IMU has {counted(self._counts[wild].sum(), 'single-sample spike')}, "
            f"of up to {largest[axis]:.3g} {unit} on the {sensor}'s {'xyz'[axis % 3]} axis"
        )
        fault = bool((wild & (largest / rate > _SPOILING)).any())
        mend = "look for bit errors on its bus: check the cable, the bus clock and the checksums"
        yield Finding("imu_spikes", fault, text, mend)
