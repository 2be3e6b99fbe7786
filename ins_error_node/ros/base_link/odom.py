"""`base_link` in `odom`, as nav_msgs/Odometry holds it."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.estimation.output.local_odometry import Drift, LocalOdometry
from ins_error_node.estimation.output.reckoning import VELOCITY, Reckoning
from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.pose import FARTHEST, Pose
from ins_error_node.geodesy.rotations import about_z, rotate
from ins_error_node.geodesy.vectors import add, cross, scaled, skew, triple
from ins_error_node.numerics.arrays import Matrix, Triple
from ins_error_node.numerics.matrices import transformed
from ins_error_node.ros.base_link.motion import FLOOR, Motion
from ins_error_node.ros.base_link.state_file import OdomPose


class OdomFrame:
    def __init__(self, stored: OdomPose | None, imu_position: Triple) -> None:
        self.latest: Motion | None = None
        self.reckoning: Reckoning | None = None
        self._start, self._drift = Pose(), Drift()
        if stored is not None:
            self._start = Pose(stored.position, about_z(math.radians(stored.yaw)))
            self._drift = Drift(
                np.diag([*stored.position_sd, 0, 0, math.radians(stored.yaw_sd)]) ** 2
            )
        self.place_imu(imu_position)

    def place_imu(self, position: Triple) -> None:
        """Go on from where `base_link` is, and level it anew."""
        self._odometry = LocalOdometry(self.latest.pose if self.latest else self._start, position)
        self._arm = scaled(-1.0, position)

    def follow(self, estimate: Estimate, mean_rate: Triple, reckoning: Reckoning) -> Motion:
        imu = self._odometry.follow(estimate, mean_rate, reckoning)
        if reckoning is not self.reckoning:
            self._covariances = self._moved(imu, estimate, reckoning)
        rate, (of_pose, of_twist) = estimate.angular_rate, self._covariances
        velocity = add(reckoning.velocity_of(estimate), cross(rate, self._arm))
        pose = imu @ Pose(self._arm)
        self.latest = Motion(float(estimate.time), pose, of_pose, velocity, rate, of_twist)
        self.reckoning = reckoning
        return self.latest

    def stored(self) -> OdomPose | None:
        if self.latest is None:
            return None
        pose, sd = self.latest.pose, np.sqrt(self.latest.pose_covariance.diagonal())
        position = triple(np.array(pose.position), 0)
        sigmas = triple(sd.clip(max=FARTHEST), 0), min(math.degrees(sd[5]), FARTHEST)
        return OdomPose(position, math.degrees(pose.yaw), *sigmas)

    def _moved(self, imu: Pose, estimate: Estimate, reckoning: Reckoning) -> tuple[Matrix, Matrix]:
        """The covariances of pose and twist, from the IMU to `base_link`."""
        twist = np.diag((0.0, 0.0, 0.0, *estimate.angular_rate_variance))
        twist[:3, :3] = reckoning.covariance[VELOCITY, VELOCITY]
        pose = self._drift.follow(imu, estimate, reckoning)
        if any(self._arm):
            pose = transformed(pose, _swing(rotate(imu.orientation, self._arm)))
            twist = transformed(twist, _swing(self._arm))
        return pose + FLOOR, 0.5 * (twist + twist.T) + FLOOR


def _swing(arm: Triple) -> Matrix:
    matrix = np.eye(6)
    matrix[:3, 3:] = -skew(arm)
    return matrix
