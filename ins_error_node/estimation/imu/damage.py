"""Motion that the IMU has missed: in a gap, in a gap that a logger filled in, or by clipping."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ins_error_node.estimation.imu.intake import LONGEST_GAP
from ins_error_node.estimation.imu.noise import (
    LONGEST_REGULAR_STEP,
    unseen_variances,
    vibration_after,
)
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown.state import GYRO, TIME

# The narrowest ranges that IMUs are set to, less a tenth: 125 °/s and 2 g.
NARROWEST_RANGE = np.repeat([1.96, 17.6], 3)
SAME_READING = 1e-9  # of the value: what turning the axes there and back leaves
CLIPPED_SAMPLES = 3  # at one extreme: a sensor's steps make two alike by chance


class Damage(NamedTuple):
    kind: str  # "gap", "filled" or "clipped"
    position: float  # variances, on each axis
    velocity: float
    attitude: float


class ImuCondition(NamedTuple):
    """What the raw samples have shown up to the end of a step."""

    vibration: Vector  # each signal's noise density, squared
    is_noisy: bool = False  # as every real sensor is, on every axis
    filled_for: float = 0.0  # s for which it has since been without any noise
    damage: Damage | None = None  # of that step

    def after(self, imu: Matrix, first: int, floor: Vector, axes: Matrix) -> ImuCondition:
        """The step has the rows of `imu` from `first` on. `axes` turns rows into the IMU's own."""
        vibration, is_noisy, is_flat, is_large = vibration_after(
            self.vibration, imu, first, floor, NARROWEST_RANGE
        )
        if len(imu) - first < 2:
            return self
        end = imu.item(-1, TIME)
        if (gap := end - imu.item(-2, TIME)) > LONGEST_REGULAR_STEP:
            return ImuCondition(vibration, is_noisy, 0.0, _unseen("gap", 0.0, gap))
        if is_flat and self.is_noisy and self.filled_for < LONGEST_GAP:
            # It began in the step before, which is taken to be as long as this one.
            filled_for = self.filled_for + (end - imu.item(first, TIME)) * (
                2 - bool(self.filled_for)
            )
            damage = _unseen("filled", self.filled_for, filled_for)
            return ImuCondition(self.vibration, True, filled_for, damage)
        return ImuCondition(
            vibration, is_noisy, 0.0, _clipping(imu, first, axes) if is_large else None
        )


def _unseen(kind: str, start: float, end: float) -> Damage | None:
    """What the part of a gap from `start` to `end` seconds adds."""
    position, velocity, attitude = (
        np.diff(unseen_variances(np.array([start, end]))).ravel().tolist()
    )
    return Damage(kind, position, velocity, attitude) if velocity else None


def _clipping(imu: Matrix, first: int, axes: Matrix) -> Damage | None:
    """A signal that stays at its largest value may be as much again beyond it."""
    sizes = np.abs(imu @ axes)[:, GYRO:]
    # Not the very largest: the spike filter hands a jolt's first sample on to its second.
    peak = np.sort(sizes, axis=0)[-min(CLIPPED_SAMPLES, len(sizes))]
    at_peak = (np.abs(sizes - peak) < peak * SAME_READING) & (peak > NARROWEST_RANGE)
    at_peak &= ~at_peak.all(axis=1, keepdims=True)
    # In a row: vibration makes loose ones alike in one of the many windows.
    runs = np.array([np.roll(at_peak, k, axis=0) for k in range(CLIPPED_SAMPLES)]).min(axis=0)
    changing = np.diff(sizes[first:], axis=0).any(axis=1)  # else a repeated sample
    if not runs[first + 1 :][changing].any():
        return None
    period = (imu[-1, TIME] - imu[first, TIME]) / (len(imu) - 1 - first)
    # The whole run's excess has one sign, so its sigmas add up.
    missed, earlier = (
        (peak * period * rows.sum(axis=0)) ** 2 for rows in (at_peak, at_peak[: first + 1])
    )
    attitude, velocity = (missed - earlier).reshape(2, 3).max(axis=1).tolist()
    return Damage("clipped", 0.0, velocity, attitude)
