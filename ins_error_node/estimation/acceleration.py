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
from ins_error_node.geodesy.rotations import quaternion, to_matrix
from ins_error_node.geodesy.vectors import place, skew, triple
from ins_error_node.models.base import PHI
from ins_error_node.strapdown.state import ATTITUDE, FORCE, PLACE

CLEAR = 6.0  # acceleration² over its level error's variance: noise reaches it once in 400 steps
SMOOTHING = 2.0  # s: a gentle turn is clear of the noise over this time, if not in one step
HISTORY = 24  # steps: longer than any clock offset


class Acceleration(NamedTuple):
    """The recent steps' accelerations; zero where they were not clear."""

    smoothed: tuple[float, float] = (0.0, 0.0)
    is_clear: bool = False  # of the latest step's level part
    history: tuple[tuple[float, Triple], ...] = ()  # newest first: a step's start, and its mean

    def after(
        self, start: float, dt: float, motion: Vector, level_variance: float, noise: float
    ) -> Acceleration:
        """Add a step. `level_variance` is that of tilt and bias; `noise` is a density squared."""
        north, east, down = triple(motion, FORCE)
        down += gravity(motion[PLACE], motion[PLACE + 2])
        weight = min(1.0, dt / SMOOTHING)
        slow_north, slow_east = self.smoothed
        slow_north += weight * (north - slow_north)
        slow_east += weight * (east - slow_east)
        step_limit = CLEAR * (level_variance + 2 * noise / dt)
        slow_limit = CLEAR * (level_variance + noise / SMOOTHING)
        is_clear = north**2 + east**2 > step_limit or slow_north**2 + slow_east**2 > slow_limit
        down = down if down**2 > step_limit else 0.0
        clear = (north, east, down) if is_clear else (0.0, 0.0, down)
        history = ((start, clear), *self.history[:HISTORY])
        return Acceleration((slow_north, slow_east), is_clear, history)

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


def unmodelled_force(motion: Vector, common_covariance: Matrix, is_modelled: bool) -> float:
    """The size of the force error that the linear model leaves out."""
    north, east, down = triple(motion, FORCE)
    yaw_variance = common_covariance[PHI + 2, PHI + 2]
    tilt_variance = common_covariance[PHI, PHI] + common_covariance[PHI + 1, PHI + 1]
    share = 0.5 * yaw_variance if is_modelled else math.sqrt(yaw_variance)
    return float(math.hypot(north, east) * min(share, 1.0) + 0.5 * tilt_variance * abs(down))
