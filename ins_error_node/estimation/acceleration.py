"""Whether the vehicle really accelerates.

Heading and clock lag show only in acceleration. The filter's own figure for it holds noise, tilt
and bias, and a Jacobian built from those would claim to learn heading at rest: the false
observability that Mayorov warns of. So acceleration counts only where it stands clear of them.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.arrays import Matrix, Triple, Vector
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.earth import gravity
from ins_error_node.geodesy.rotations import inverse, quaternion, rotate, to_matrix
from ins_error_node.geodesy.vectors import add, add_scaled, length, place, skew, subtract, triple
from ins_error_node.models.base import PHI
from ins_error_node.strapdown.state import ATTITUDE, FORCE, PLACE, RATE

from ins_error_node.estimation_x import X
CLEAR = 6.0  # acceleration² over its level error's variance: noise reaches it once in 400 steps
SMOOTHING = 2.0  # s: a gentle turn is clear of the noise over this time, if not in one step
HISTORY = 24  # steps: longer than any clock offset
SETTLING = 15.0  # s: a reading that has not changed for this long is taken for tilt
LEAST_CHANGE = 0.05  # m/s²: a parked vehicle's readings drift less
LEAST_TURN = 0.03  # rad/s: clear of any gyro's bias


class Acceleration(NamedTuple):
    """The recent steps' accelerations; zero where they were not clear."""

    smoothed: tuple[float, float] = (0.0, 0.0)
    usual_reading: Triple | None = None
    is_clear: bool = False  # of the latest step's level part
    clear: Triple = (0.0, 0.0, 0.0)
    history: tuple[tuple[float, Triple], ...] = ()  # newest first: a step's start, and its `clear`

    def after(
        self, start: float, dt: float, motion: Vector, bias: Triple, level_variance: float, noise: Vector
    ) -> Acceleration:
        """Add a step. `level_variance` is that of tilt and bias; `noise` is densities squared."""
        north, east, down = force = triple(motion, FORCE)
        down += gravity(motion[PLACE], motion[PLACE + 2])
        _, _, _, noise_x, noise_y, noise_z = noise.tolist()
        weight = min(1.0, dt / SMOOTHING)
        slow_north, slow_east = self.smoothed
        slow_north += weight * (north - slow_north)
        slow_east += weight * (east - slow_east)
        step_limit = CLEAR * (level_variance + (noise_x + noise_y) / dt)
        slow_limit = CLEAR * (level_variance + (noise_x + noise_y) / (2 * SMOOTHING))
        is_large = north**2 + east**2 > step_limit or slow_north**2 + slow_east**2 > slow_limit

        # A wandering receiver can tilt the solution, but it cannot change what the IMU reads.
        reading = add(rotate(inverse(quaternion(motion, ATTITUDE)), force), bias)
        change = subtract(reading, self.usual_reading or reading)
        usual = add_scaled(reading, min(1.0, dt / SETTLING) - 1.0, change)
        is_felt = length(change) > LEAST_CHANGE or length(triple(motion, RATE)) > LEAST_TURN

        is_clear = is_large and is_felt
        if not (is_felt and down**2 > 2 * CLEAR * (level_variance + noise_z / dt)):
            down = 0.0
        clear = (north, east, down) if is_clear else (0.0, 0.0, down)
        history = ((start, clear), *self.history[:HISTORY])
        return Acceleration((slow_north, slow_east), usual, is_clear, clear, history)

    def at(self, time: float) -> Triple:
        for start, acceleration in self.history:
            if start <= time:
                return acceleration
        return 0.0, 0.0, 0.0


@kernel
def level_force_variance(common_covariance: Matrix, motion: Vector, bias_column: int) -> float:
    """The variance that tilt and accelerometer bias give the level force, summed over both axes."""
    jacobian = np.zeros((3, len(common_covariance)))
    place(jacobian, 0, PHI, skew((0.0, 0.0, float(motion[FORCE + 2]))))
    place(jacobian, 0, bias_column, -to_matrix(quaternion(motion, ATTITUDE)))
    level = jacobian[:2]
    return max(0.0, float((np.dot(level, common_covariance) * level).sum()))


def without_level_force(motion: Vector) -> Vector:
    still = motion.copy()
    still[FORCE] = still[FORCE + 1] = 0.0
    return still


def evident_motion(motion: Vector, clear: Triple, noise: Vector, dt: float) -> Vector:
    """`motion` less what may be noise, which would pass for a way to tell scale from bias."""
    evident = motion.copy()
    evident[FORCE : FORCE + 3] = clear
    evident[FORCE + 2] -= gravity(motion[PLACE], motion[PLACE + 2])
    evident[RATE:] *= motion[RATE:] ** 2 > X("RG",12) * noise[:3] / dt
    return evident


def unmodelled_force(motion: Vector, common_covariance: Matrix, is_modelled: bool) -> float:
    """The size of the force error that the linear model leaves out."""
    north, east, down = triple(motion, FORCE)
    yaw_variance = common_covariance[PHI + 2, PHI + 2]
    tilt_variance = common_covariance[PHI, PHI] + common_covariance[PHI + 1, PHI + 1]
    share = 0.5 * yaw_variance if is_modelled else math.sqrt(yaw_variance)
    return float(math.hypot(north, east) * min(share, 1.0) + 0.5 * tilt_variance * abs(down))
