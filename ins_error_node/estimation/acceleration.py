"""Whether the vehicle really accelerates.

Heading, clock offset and scale factors show only in manoeuvres. The filter's own figure for the
acceleration holds noise, tilt and bias, and a Jacobian built from those would claim to learn
heading at rest: the false observability that Mayorov warns of. So motion counts only where it
stands clear of them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.arrays import Matrix, Triple, Vector
from ins_error_node.compiled import helper, kernel
from ins_error_node.geodesy.earth import gravity
from ins_error_node.geodesy.rotations import quaternion, to_matrix
from ins_error_node.geodesy.vectors import add, add_scaled, length, skew, subtract, triple
from ins_error_node.matrices import put_block
from ins_error_node.models.base import DV, PHI, YAW
from ins_error_node.strapdown.state import (
    ACCEL,
    ATTITUDE,
    FORCE,
    PLACE,
    RATE,
    TIME,
    VELOCITY,
    motion_between,
)

CLEAR = 6.0  # acceleration² over its level error's variance: noise reaches it once in 400 steps
SMOOTHING = 2.0  # s: a gentle turn is clear of the noise over this time, if not in one step
SETTLING = 15.0  # s: a reading that has not changed for this long is taken for tilt
LEAST_CHANGE = 0.05  # m/s²: a parked vehicle's readings drift less
LEAST_TURN = 0.02  # rad/s: and it rocks less
SURE_SPEED = 0.5  # m/s: a velocity above this, and known to better, is more than error
MANOEUVRE_TIME = 2.0  # s for which an unmodelled force keeps its direction

# What is remembered from step to step: the smoothed level acceleration, and the usual reading.
NO_MEMORY = np.array([0.0, 0.0, math.nan, math.nan, math.nan])


class Assessment(NamedTuple):
    memory: Vector
    motion: Vector  # the step's mean
    evident: Vector  # the same less what may be noise
    clear: Triple  # the acceleration that is beyond doubt,
    doubtful: Triple  # and the rest of it
    is_clear: bool  # of the level part
    is_under_way: bool  # the IMU's readings change, and the velocity is more than error
    force_noise: float  # a density, squared, for the force error that a linear model leaves out


@kernel
def assessed(
    memory: Vector,
    raw: Matrix,
    track: Matrix,
    covariance: Matrix,
    bias_column: int,
    noise: Vector,
    guarded: bool,
) -> tuple[Vector, Vector, Vector, Triple, Triple, bool, bool, float]:
    """An `Assessment`'s fields, for the step over the `raw` rows; `noise` is densities squared."""
    dt = float(raw[-1, TIME] - raw[0, TIME])
    motion = motion_between(track[0], track[-1], dt)
    force, g = triple(motion, FORCE), gravity(motion[PLACE], motion[PLACE + 2])
    north, east, down = acceleration = add(force, (0.0, 0.0, g))
    weight = min(1.0, dt / SMOOTHING)
    slow_north = memory[0] + weight * (north - memory[0])
    slow_east = memory[1] + weight * (east - memory[1])
    level, slow_level = math.hypot(north, east), math.hypot(slow_north, slow_east)
    doubt, level_noise = (
        _level_force_variance(covariance, motion, bias_column),
        noise[3] + noise[4],
    )
    is_large = level**2 > CLEAR * (doubt + level_noise / dt)
    is_lasting = slow_level**2 > CLEAR * (doubt + level_noise / (2.0 * SMOOTHING))

    # A wandering receiver can tilt the solution, but it cannot change what the IMU reads.
    reading = triple(np.dot(np.ones(len(raw)), raw) / len(raw), ACCEL)
    change = subtract(reading, reading if math.isnan(memory[2]) else triple(memory, 2))
    usual = add_scaled(reading, min(1.0, dt / SETTLING) - 1.0, change)
    yaw_bias = bias_column - 1  # the gyros' biases come just before the accelerometers'
    least_turn = LEAST_TURN + 4.0 * math.sqrt(abs(covariance[yaw_bias, yaw_bias]))
    is_felt = length(change) > LEAST_CHANGE or length(triple(motion, RATE)) > least_turn

    is_clear = bool(is_felt and (is_large or is_lasting))
    climbs = is_felt and down**2 > 2.0 * CLEAR * (doubt + noise[5] / dt)
    clear = (north if is_clear else 0.0, east if is_clear else 0.0, down if climbs else 0.0)
    evident = motion.copy()
    evident[FORCE], evident[FORCE + 1], evident[FORCE + 2] = clear[0], clear[1], clear[2] - g

    yaw_variance = covariance[YAW, YAW]
    by_yaw = level * min(1.0, 0.5 * yaw_variance)
    if guarded and not is_clear:
        by_yaw = slow_level * min(1.0, math.sqrt(yaw_variance))
    by_tilt = 0.5 * (covariance[PHI, PHI] + covariance[PHI + 1, PHI + 1]) * abs(force[2])
    force_noise = (by_yaw + by_tilt) ** 2 * MANOEUVRE_TIME
    remembered = np.array((slow_north, slow_east, usual[0], usual[1], usual[2]))
    is_moving = covariance[DV, DV] < SURE_SPEED**2 < length(triple(motion, VELOCITY)) ** 2
    doubtful, is_under_way = subtract(acceleration, clear), bool(is_felt and is_moving)
    return remembered, motion, evident, clear, doubtful, is_clear, is_under_way, force_noise


@helper
def _level_force_variance(covariance: Matrix, motion: Vector, bias_column: int) -> float:
    """The variance that tilt and accelerometer bias give the level force, over both axes."""
    jacobian = np.zeros((3, len(covariance)))
    put_block(jacobian, 0, PHI, skew((0.0, 0.0, -float(motion[FORCE + 2]))))
    put_block(jacobian, 0, bias_column, to_matrix(quaternion(motion, ATTITUDE)))
    shared = np.dot(jacobian, covariance)
    return max(0.0, float(np.dot(shared[0], jacobian[0]) + np.dot(shared[1], jacobian[1])))


def without_level_force(motion: Vector) -> Vector:
    still = motion.copy()
    still[FORCE] = still[FORCE + 1] = 0.0
    return still
