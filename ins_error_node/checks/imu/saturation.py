"""A sensor that reaches the end of its range repeats its most extreme value."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ins_error_node.checks.finding import Finding
from ins_error_node.checks.words import spoken
from ins_error_node.estimation.imu.damage import CLIPPED_SAMPLES
from ins_error_node.numerics.arrays import Matrix, Vector

_FEWEST_IF_COARSE = 5  # samples; the coarser the readings, the more they tie by chance
_FINE = 20.0  # quantization steps in the band
_SMALLEST_SWING = np.repeat([0.05, 0.5], 3)  # rad/s and m/s²: no sensor's range is less
_FEWEST_STEPS = 16.0  # of quantization, from the mean: a sensor at rest dithers over a few
_BAND = 0.02  # of the extreme; clipping piles more onto it than falls this near by chance
_BAND_STEPS = 2.5  # of quantization: the band holds other readings than the extreme
_SPOILING = 0.1  # s in all; shorter clips are bumps, which the filter rides out,
_SPOILING_IMPULSE = (0.2, 2.0)  # unless range times time is over this many rad or m/s
_NOISY = 0.05  # share of samples that reverse their trend; made-up data has plateaus but no noise


class Extremes:
    """The highest and the lowest reading on each of six axes, and how often each came."""

    def __init__(self) -> None:
        self._peak = np.full((2, 6), -np.inf)
        self._hits, self._near = np.zeros((2, 2, 6))
        self._count, self._sum, self._reversals = 0, np.zeros(6), np.zeros(6)
        self._quantum = np.full(6, np.inf)  # the smallest step that is not zero
        self._last = np.full((6, 1), np.nan)

    def add(self, axes: Matrix) -> None:
        """Take a row for each axis."""
        trend = np.diff(axes, prepend=self._last)
        self._last, sizes = axes[:, -1:].copy(), np.abs(trend)
        self._quantum = np.minimum(self._quantum, np.where(sizes > 0, sizes, np.inf).min(axis=1))
        self._reversals += np.sum(trend[:, 1:] * trend[:, :-1] < 0, axis=1)
        self._count += axes.shape[1]
        self._sum += axes.sum(axis=1)
        reached = np.array([axes.max(axis=1), -axes.min(axis=1)])
        peak = np.maximum(self._peak, reached)
        edge = peak - np.maximum(_BAND * np.abs(peak), _BAND_STEPS * self._quantum)
        if not (reached > edge).any():
            return
        # A sample that a driver repeats on all three axes counts once.
        fresh = np.repeat((trend != 0).reshape(2, 3, -1).any(axis=1), 3, axis=0)
        both = np.stack([axes, -axes])
        hits = np.sum((both == peak[..., None]) & fresh, axis=2)
        near = np.sum((both > edge[..., None]) & fresh, axis=2)
        self._hits = self._hits * (peak == self._peak) + hits
        self._near = self._near * (self._peak > edge) + near
        self._peak = peak

    def findings(self, rate: float, to_si: Vector) -> Iterator[Finding]:
        swing = self._peak - np.outer([1, -1], self._sum / max(self._count, 1))
        fine = _BAND * np.abs(self._peak) > _FINE * self._quantum
        pinned = self._hits >= np.where(fine, CLIPPED_SAMPLES, _FEWEST_IF_COARSE)
        pinned &= (swing * to_si > _SMALLEST_SWING) & (swing > _FEWEST_STEPS * self._quantum)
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
                    f"its {'xyz'[axis]} axis clips at {limit:.3g} {unit}"
                )
                mend = "choose a wider range in the IMU's driver, or damp its mount"
                spoiling = seconds > _SPOILING or limit * seconds > _SPOILING_IMPULSE[first // 3]
                yield Finding(f"{sensor}_saturated", bool(spoiling), text, mend)
