"""What the IMU's own errors do to a comparison of manoeuvres."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.checks.motion.manoeuvres import STEP, felt
from ins_error_node.checks.motion.matching import Match, match
from ins_error_node.checks.timing.clocks import ABSORBED
from ins_error_node.geodesy.vector_rows import lengths, perpendicular
from ins_error_node.numerics.arrays import Matrix, Vector

LARGEST_BIAS = 0.05  # rad/s
_BIAS_LEFT = 0.003  # rad/s: a consumer gyro's, where no rest has shown it
_FORCE_ERROR = 0.008  # m/s²: the part of an accelerometer's bias that turns with the vehicle


def without_gyro_bias(imu: Matrix) -> Matrix:
    """As the calm moments show it. A vehicle that is always in a gentle turn misleads that."""
    imu, calm = imu.copy(), lengths(imu[:, 1:4]) < LARGEST_BIAS
    if calm.any():
        imu[:, 1:4] -= np.median(imu[calm, 1:4], axis=0)
    return imu


def systematic_sd(found: Match, imu: Matrix, up: Vector) -> float:
    """The clock offset's error that all windows share, and that their scatter cannot show.

    An error of force delays a gentle manoeuvre. A gyro bias about a level axis tilts gravity
    into the manoeuvres, and in long, even bends that looks like a delay too.
    """
    changes = np.abs(np.diff(found.felt.signal[found.rows]))
    if not changes.any():
        return math.inf
    jerk, side = math.sqrt(np.mean(changes**2)) / STEP, perpendicular(up)
    shifts = [_FORCE_ERROR / jerk]
    for axis in side, np.cross(up, side):
        ours = felt(imu + _BIAS_LEFT * np.r_[0.0, axis, np.zeros(3)], found.felt.smoothing)
        shifts.append(match(ours, found.travelled, found.offset, ABSORBED).offset - found.offset)
    return math.hypot(*shifts)
