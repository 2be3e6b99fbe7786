"""A pose for MAVROS, which can announce no jump and calls every frame a local one.

It starts as the pose in `odom`. Once heading is known its frame is pinned to `map`, and it glides
after the global pose, so it neither jumps nor drifts, and its variance stays that of the fixes.
"""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.pose import Pose
from ins_error_node.geodesy.rotations import about_z, inverse, multiply, rotate, to_rotation_vector
from ins_error_node.geodesy.vectors import length, subtract
from ins_error_node.ros.base_link.estimator import BaseLinkEstimator, Output
from ins_error_node.ros.base_link.motion import Motion, turned

GLIDING_TIME = 2.0  # s
FASTEST_GLIDE = 0.5  # m/s: an autopilot takes that for drift, and not for a fault
LONGEST_STEP = 0.1  # s that count for gliding, so that the end of a silence is no jump


class SteadyFrame:
    def __init__(self) -> None:
        self._odom = Pose()  # in this frame, as is
        self._map: Pose | None = None
        self._pinned_to: MapFrame | None = None
        self._time = -math.inf

    def follow(
        self, estimator: BaseLinkEstimator, output: Output, in_odom: Motion
    ) -> Motion | None:
        """None while the motion is unknown."""
        step, self._time = min(LONGEST_STEP, abs(in_odom.time - self._time)), in_odom.time
        pose, in_map, reckoning = (
            self._odom @ in_odom.pose,
            output.in_map,
            estimator.odom.reckoning,
        )
        if reckoning is None or not reckoning.knows_velocity:
            return None
        if not output.estimate.heading_known:
            covariance = turned(self._odom.orientation, in_odom.pose_covariance)
            return in_odom._replace(pose=pose, pose_covariance=covariance)
        if self._map is None or self._pinned_to is not estimator.map:
            turn = about_z(pose.yaw - in_map.pose.yaw)
            self._map = Pose(subtract(pose.position, rotate(turn, in_map.pose.position)), turn)
            self._pinned_to = estimator.map

        target = self._map @ in_map.pose
        behind = length(subtract(target.position, pose.position))
        pose = pose.towards(target, step / max(GLIDING_TIME, behind / FASTEST_GLIDE))
        self._odom = pose @ in_odom.pose.inverse()
        turn_left = to_rotation_vector(multiply(pose.orientation, inverse(target.orientation)))
        lag = np.array(subtract(pose.position, target.position) + turn_left)
        covariance = turned(self._map.orientation, in_map.pose_covariance) + np.outer(lag, lag)
        return in_odom._replace(pose=pose, pose_covariance=covariance)
