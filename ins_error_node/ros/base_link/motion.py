"""The motion of `base_link`, as nav_msgs/Odometry holds it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ins_error_node.compiled import kernel
from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import inverse, multiply, rotate, to_matrix
from ins_error_node.geodesy.vectors import add, cross, scaled, skew, subtract
from ins_error_node.numerics.arrays import Matrix, Quaternion, Triple
from ins_error_node.numerics.matrices import put_block, transformed
from ins_error_node.sensors.gnss import HEIGHTS, Fix

# Added to every variance, so that rounding never leaves a covariance singular: (1 µm)², (1 µrad)².
FLOOR = 1e-12 * np.eye(6)
PLANAR_VARIANCE = 1e-6  # of what planar mode holds at zero: small, and still invertible
UNMEASURED = 1e6  # the variance of what a message has room for, but no figure
_STILL = (0.0, 0.0, 0.0)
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
        spread = np.vdot(self.pose_covariance, self.twist_covariance)  # takes in every element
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


@kernel
def turned(rotation: Quaternion, covariance: Matrix) -> Matrix:
    """A 6 × 6 covariance in other axes."""
    both, one = np.zeros((6, 6)), to_matrix(rotation)
    put_block(both, 0, 0, one)
    put_block(both, 3, 3, one)
    return transformed(covariance, both)


def motion_in_map(estimate: Estimate, frame: MapFrame, imu_position: Triple) -> Motion:
    """Move an estimate from the IMU to `base_link`, and from its own level axes to the map's."""
    level_to_map = frame.turn_from_level(estimate.position)
    arm = scaled(-1.0, imu_position)
    imu = Pose(frame.point_of(estimate.position), multiply(level_to_map, estimate.orientation))
    imu_velocity = rotate(inverse(estimate.orientation), estimate.velocity)
    pose_covariance, twist_covariance = _moved_covariances(
        np.ascontiguousarray(estimate.covariance),
        estimate.angular_rate_variance,
        estimate.orientation,
        estimate.velocity,
        level_to_map,
        arm,
    )
    return Motion(
        float(estimate.time),
        Pose(add(imu.position, rotate(imu.orientation, arm)), imu.orientation),
        pose_covariance,
        add(imu_velocity, cross(estimate.angular_rate, arm)),
        estimate.angular_rate,
        twist_covariance,
    )


def fix_in_map(fix: Fix, latest: Motion, frame: MapFrame, antenna: Triple) -> Motion:
    """Where a fix alone puts `base_link`, in which the `antenna` lies. Its sigmas must be known.

    The attitude, and a height that the fix lacks, are those of the `latest` motion.
    """
    has_height = HEIGHTS[0] <= fix.altitude <= HEIGHTS[1]
    arm = rotate(latest.pose.orientation, antenna)
    height = fix.altitude if has_height else frame.place_of(add(latest.pose.position, arm))[2]
    place = fix.latitude, fix.longitude, height
    variances = (*np.square(fix.sd[:2]), fix.sd[2] ** 2 if has_height else UNMEASURED)
    covariance = turned(frame.turn_from_level(place), np.diag([*variances, 0.0, 0.0, 0.0]))
    # Along the arm too: an unknown heading may put the antenna anywhere on its circle.
    swing = latest.pose_covariance[5, 5] * (arm[0] ** 2 + arm[1] ** 2)
    covariance += np.diag([swing, swing, 0.0, UNMEASURED, UNMEASURED, UNMEASURED])
    pose = Pose(subtract(frame.point_of(place), arm))
    return Motion(fix.time, pose, covariance, _STILL, _STILL, UNMEASURED * np.eye(6))


@kernel
def _moved_covariances(
    covariance: Matrix,
    rate_variance: Triple,
    orientation: Quaternion,
    velocity: Triple,
    level_to_map: Quaternion,
    arm: Triple,
) -> tuple[Matrix, Matrix]:
    """From position, velocity, rotation and rate, to pose and twist."""
    to_map, to_body = to_matrix(level_to_map), to_matrix(inverse(orientation))
    pose, twist, errors = np.zeros((6, 12)), np.zeros((6, 12)), np.zeros((12, 12))
    put_block(pose, 0, 0, to_map)
    put_block(pose, 0, 6, -np.dot(to_map, skew(rotate(orientation, arm))))
    put_block(pose, 3, 6, to_map)
    put_block(twist, 0, 3, to_body)
    put_block(twist, 0, 6, np.dot(to_body, skew(velocity)))
    put_block(twist, 0, 9, -skew(arm))
    twist[3, 9] = twist[4, 10] = twist[5, 11] = 1.0
    put_block(errors, 0, 0, covariance)
    errors[9, 9], errors[10, 10], errors[11, 11] = rate_variance
    return transformed(errors, pose) + FLOOR, transformed(errors, twist) + FLOOR
