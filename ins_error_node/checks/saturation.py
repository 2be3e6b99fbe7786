"""A sensor that reaches the end of its range repeats its most extreme value."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ins_error_node.arrays import Matrix, Vector
from ins_error_node.checks.finding import Finding
from ins_error_node.checks.words import spoken

_FEWEST = 5  # samples; a driver may repeat one a few times
_SMALLEST_SWING = np.repeat([0.05, 0.5], 3)  # rad/s and m/s²: far beyond any sensor's last digit
_BAND = 0.02  # of the extreme; clipping piles more onto it than falls this near by chance
_SPOILING = 0.1  # s in all; shorter clips are bumps, which the filter rides out
_NOISY = 0.05  # share of samples that reverse their trend; made-up data has plateaus but no noise


class Extremes:
    """The highest and the lowest reading on each of six axes, and how often each came."""

    def __init__(self) -> None:
        self._peak = np.full((2, 6), -np.inf)
        self._hits, self._near = np.zeros((2, 2, 6))
        self._count, self._sum, self._reversals = 0, np.zeros(6), np.zeros(6)

    def add(self, readings: Matrix) -> None:
        axes = np.ascontiguousarray(readings.T)
        both = np.stack([axes, -axes])
        peak = np.maximum(self._peak, both.max(axis=2))
        self._hits = self._hits * (peak == self._peak) + np.sum(both == peak[..., None], axis=2)
        edge = peak - _BAND * np.abs(peak)
        self._near = self._near * (self._peak > edge) + np.sum(both > edge[..., None], axis=2)
        self._peak = peak
        trend = np.diff(axes)
        self._reversals += np.sum(trend[:, 1:] * trend[:, :-1] < 0, axis=1)
        self._count += len(readings)
        self._sum += axes.sum(axis=1)

    def findings(self, rate: float, to_si: Vector) -> Iterator[Finding]:
        swing = self._peak - np.outer([1, -1], self._sum / max(self._count, 1))
        pinned = (self._hits >= _FEWEST) & (swing * to_si > _SMALLEST_SWING)
        pinned &= self._hits > self._near / 2
        pinned &= self._reversals > _NOISY * self._count
        for first, sensor, unit in ((0, "gyro", "rad/s"), (3, "accelerometer", "m/s²")):
            part = slice(first, first + 3)
            if pinned[:, part].any():
                hits = (self._hits * pinned)[:, part]
                side, axis = np.unravel_index(hits.argmax(), hits.shape)
                limit = abs(self._peak[side, first + axis] * to_si[first])
                seconds = float(hits.sum() / rate)
                text = (
                    f"the {sensor} is saturated for {spoken(seconds)} in all: "
                    f"its {'xyz'[axis]} axis stops at {limit:.3g} {unit}"
                )
                mend = "choose a wider range in the IMU's driver, or damp its mount"
                yield Finding(f"{sensor}_saturated", seconds > _SPOILING, text, mend)
