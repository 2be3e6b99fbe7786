"""The acceleration of `base_link` without gravity, in its own axes.

With the specific force f at the IMU, and the arm r from there to `base_link`:

    a = f + Cᵀ g + α × r + ω × (ω × r)
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.earth import gravity
from ins_error_node.geodesy.rotations import to_matrix
from ins_error_node.geodesy.vectors import skew
from ins_error_node.numerics.arrays import Matrix, Triple, Vector
from ins_error_node.numerics.matrices import transformed

LONGEST_STEP = 1.5  # s: more than the slowest outputs are apart, so it is a gap


class Acceleration(NamedTuple):
    linear: Vector
    angular: Vector  # α
    covariance: Matrix  # 6 × 6, of both


def acceleration_of(
    now: Estimate, before: Estimate, force_variance: Triple, imu_position: Triple
) -> Acceleration | None:
    """α is the change of the rate since `before`; there is none across a gap or a new lap."""
    step = now.time - before.time
    if not 0.0 < step < LONGEST_STEP:
        return None
    arm, to_body = -np.array(imu_position), to_matrix(now.orientation).T
    g = (0.0, 0.0, -gravity(math.radians(now.position[0]), now.position[2]))
    angular, spin = (
        np.subtract(now.angular_rate, before.angular_rate) / step,
        skew(now.angular_rate),
    )
    by_angular = np.vstack([skew(imu_position), np.eye(3)])
    linear = now.specific_force + to_body @ g + by_angular[:3] @ angular + spin @ spin @ arm

    rate_variance = np.add(now.angular_rate_variance, before.angular_rate_variance)
    covariance = (by_angular * rate_variance / step**2) @ by_angular.T
    by_attitude = to_body @ skew(g)
    covariance[:3, :3] += transformed(now.covariance[6:, 6:].copy(), by_attitude)
    covariance[:3, :3] += np.diag(force_variance)
    return Acceleration(linear, angular, 0.5 * (covariance + covariance.T))
