"""Mechanization along raw IMU rows, with the estimated sensor errors taken out."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.compiled import helper, kernel
from ins_error_node.models.sensor_errors import corrected
from ins_error_node.numerics.arrays import Matrix, Vector
from ins_error_node.strapdown import mechanize
from ins_error_node.strapdown.state import ACCEL, GYRO, IMU_SIZE, TIME

LARGEST_TURN = 0.25  # rad: F is held over a substep, which errs by 0.3 % at this angle
# An antenna swings with every stride, so a rate is averaged no longer than its vibration demands:
RATE_NOISE, LONGEST_MEAN = 0.03, 0.05  # rad/s that may be left, and s


@kernel
def coasted(
    state: Vector, raw: Matrix, correction: Matrix, earth_fixed: bool
) -> tuple[Matrix, int]:
    """The state at each row, and into how many substeps of little rotation the rows divide."""
    imu = corrected(raw, correction)
    rates = imu[:, GYRO:ACCEL].copy().ravel()
    turn = math.sqrt(np.dot(rates, rates) / len(imu)) * (imu[-1, TIME] - imu[0, TIME])
    return mechanize(state, imu, earth_fixed), min(len(imu) - 1, 1 + int(turn / LARGEST_TURN))


@kernel
def coasted_back(
    state: Vector,
    raw: Matrix,
    correction: Matrix,
    earth_fixed: bool,
    time: float,
    vibration: float,
) -> Vector:
    """The state at `time`, given `state` at the last row, followed by the body's rate then.

    `vibration` is the gyros' noise density, squared.
    """
    span = min(LONGEST_MEAN, vibration / RATE_NOISE**2)
    rows = corrected(_path_back(raw, time, span), correction)
    return np.concatenate((mechanize(state, rows[:-1], earth_fixed)[-1], rows[-1, GYRO:ACCEL]))


@helper
def _path_back(imu: Matrix, time: float, averaged: float) -> Matrix:
    """The rows from the newest back to one interpolated at `time`, and last their mean about it.

    Beyond either end of `imu`, the nearest sample is held.
    """
    later = len(imu) - 1
    while later > 0 and imu[later - 1, TIME] > time:
        later -= 1
    earlier = max(0, later - 1)
    start = float(imu[earlier, TIME])
    span = float(imu[later, TIME]) - start
    share = min(1.0, max(0.0, (time - start) / span)) if span > 0 else 0.0
    reach = round(0.5 * averaged / span) if span > 0 else 0
    around = imu[max(0, earlier - reach) : later + reach + 1]

    between = (1.0 - share) * imu[earlier] + share * imu[later]
    between[TIME] = time
    mean = np.dot(np.ones(len(around)), around) / len(around) if reach else between
    return np.concatenate((imu[later:][::-1].ravel(), between, mean)).reshape(-1, IMU_SIZE)
