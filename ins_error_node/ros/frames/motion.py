"""The motion of `base_link`, as nav_msgs/Odometry holds it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.arrays import Matrix, Quaternion, Triple
from ins_error_node.estimation.results import Estimate
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.rotations import inverse, multiply, rotate, to_matrix
from ins_error_node.geodesy.vectors import add, cross, scaled, skew
from ins_error_node.ros.frames.pose import Pose

# Added to every variance, so that rounding never leaves a covariance singular: (1 µm)², (1 µrad)².
_FLOOR = 1e-12 * np.eye(12)
PLANAR_VARIANCE = 1e-6  # of what planar mode holds at zero: small, and still invertible
_IN_PLANE = np.array([1.0, 1.0, 0.0, 0.0, 0.0, 1.0])
_KEPT_IN_PLANE = np.outer(_IN_PLANE, _IN_PLANE)
_HELD_IN_PLANE = np.diag(PLANAR_VARIANCE * (1.0 - _IN_PLANE))


class Motion(NamedTuple):
    """A pose in a parent frame, and a twist in the body's own axes."""

    time: float
    pose: Pose
    pose_covariance: Matrix  # position, and small rotations about the parent's axes
    velocity: Triple
    angular_rate: Triple
    twist_covariance: Matrix

    def is_finite(self) -> bool:
        numbers = self.pose.position + self.pose.orientation + self.velocity + self.angular_rate
        spread = self.pose_covariance.sum() + self.twist_covariance.sum()
        return math.isfinite(sum(numbers) + spread)

    def flattened(self) -> Motion:
        """The shadow on the parent's x-y plane, with the twist in the shadow's axes."""
        pose = self.pose.flattened()
        tilt = multiply(inverse(pose.orientation), self.pose.orientation)
        forward, left, _ = rotate(tilt, self.velocity)
        return Motion(
            self.time,
            pose,
            self.pose_covariance * _KEPT_IN_PLANE + _HELD_IN_PLANE,
            (forward, left, 0.0),
            (0.0, 0.0, rotate(tilt, self.angular_rate)[2]),
            turned(tilt, self.twist_covariance) * _KEPT_IN_PLANE + _HELD_IN_PLANE,
        )


def turned(rotation: Quaternion, covariance: Matrix) -> Matrix:
    """A 6 × 6 covariance in other axes."""
    both = np.zeros((6, 6))
    both[:3, :3] = both[3:, 3:] = to_matrix(rotation)
    rounded = both @ covariance @ both.T
    return 0.5 * (rounded + rounded.T)


def motion_in_map(estimate: Estimate, frame: MapFrame, imu_position: Triple) -> Motion:
    """Move an estimate from the IMU to `base_link`, and from its own level axes to the map's."""
    level_to_map = frame.turn_from_level(estimate.position)
    arm = scaled(-1.0, imu_position)
    imu = Pose(frame.point_of(estimate.position), multiply(level_to_map, estimate.orientation))
    imu_velocity = rotate(inverse(estimate.orientation), estimate.velocity)
    covariance = _moved_covariance(estimate, level_to_map, arm)
    return Motion(
        float(estimate.time),
        Pose(add(imu.position, rotate(imu.orientation, arm)), imu.orientation),
        covariance[:6, :6],
        add(imu_velocity, cross(estimate.angular_rate, arm)),
        estimate.angular_rate,
        covariance[6:, 6:],
    )


def _moved_covariance(estimate: Estimate, level_to_map: Quaternion, arm: Triple) -> Matrix:
    """From position, velocity, rotation and rate, to pose and twist."""
    to_map, to_body = to_matrix(level_to_map), to_matrix(inverse(estimate.orientation))
    jacobian = np.eye(12)
    jacobian[:3, :3] = jacobian[3:6, 6:9] = to_map
    jacobian[3:6, 3:6] = 0.0
    jacobian[:3, 6:9] = to_map @ skew(rotate(estimate.orientation, arm)).T
    jacobian[6:9, 3:6] = to_body
    jacobian[6:9, 6:9] = to_body @ skew(estimate.velocity)
    jacobian[6:9, 9:] = skew(arm).T
    errors = np.zeros((12, 12))
    errors[:9, :9] = estimate.covariance
    errors[9, 9], errors[10, 10], errors[11, 11] = estimate.angular_rate_variance
    moved = jacobian @ errors @ jacobian.T
    return 0.5 * (moved + moved.T) + _FLOOR
