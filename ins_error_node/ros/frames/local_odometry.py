"""The pose in `odom`: the filter's twist, integrated, so that no correction makes it jump."""

from __future__ import annotations

import math

import numpy as np

from ins_error_node.arrays import Matrix, Quaternion, Triple
from ins_error_node.compiled import kernel
from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    inverse,
    multiply,
    normalized,
    rotate,
    to_rotation_vector,
)
from ins_error_node.geodesy.vectors import add, add_scaled, cross, scaled, skew, subtract
from ins_error_node.matrices import put_block, transformed
from ins_error_node.ros.frames.motion import Motion, turned
from ins_error_node.ros.frames.pose import Pose

# Roll and pitch follow the filter's this slowly, so a step in them becomes a ramp.
LEVELLING_TIME = 2.0  # s
LONGEST_STEP = 5.0  # s; across a longer gap the twist at its ends says nothing
_UP = (0.0, 0.0, 1.0)


class LocalOdometry:
    """Starts at the origin, facing along x, and holds its pose across restarts and gaps.

    Its covariance is the global one plus the squares of all the corrections that it ignored.
    """

    def __init__(self) -> None:
        self._pose = Pose()
        self._drift = np.zeros((6, 6))
        self._last: Motion | None = None
        self._could_compare = False

    def forget_map(self) -> None:
        """The next global pose will differ from the last by more than a correction."""
        self._could_compare = False

    def follow(self, in_map: Motion, mean_rate: Triple, heading_known: bool) -> Motion:
        """Advance to `in_map.time`. `mean_rate` is the body's angular rate since the last call."""
        last, before = self._last, self._pose
        if last is None:
            level = in_map.pose.flattened().orientation
            self._pose = Pose(orientation=multiply(inverse(level), in_map.pose.orientation))
        elif 0.0 < in_map.time - last.time <= LONGEST_STEP:
            self._pose = _integrated(before, last, in_map, mean_rate)
            if self._could_compare and heading_known:
                self._add_drift(before, last.pose.inverse() @ in_map.pose)
        self._last, self._could_compare = in_map, heading_known
        map_to_odom = multiply(self._pose.orientation, inverse(in_map.pose.orientation))
        covariance = turned(map_to_odom, in_map.pose_covariance) + self._drift
        return in_map._replace(pose=self._pose, pose_covariance=covariance)

    def _add_drift(self, before: Pose, global_step: Pose) -> None:
        corrected = before @ global_step
        turn = multiply(self._pose.orientation, inverse(corrected.orientation))
        shift = subtract(self._pose.position, corrected.position)
        travel = subtract(self._pose.position, before.position)
        self._drift = _drifted(self._drift, travel, shift, to_rotation_vector(turn)[2])


@kernel
def _drifted(drift: Matrix, travel: Triple, shift: Triple, yaw: float) -> Matrix:
    """The covariance `drift` after `travel`, with one more correction ignored."""
    carry = np.eye(6)  # an error of yaw becomes one of position with the distance
    put_block(carry, 0, 3, -skew(travel))
    ignored = np.array((shift + (0.0, 0.0, yaw),))
    return transformed(drift, carry) + np.dot(ignored.T, ignored)


def _integrated(pose: Pose, last: Motion, now: Motion, mean_rate: Triple) -> Pose:
    step = now.time - last.time
    orientation = multiply(pose.orientation, from_rotation_vector(scaled(step, mean_rate)))
    orientation = _levelled(orientation, now.pose.orientation, -math.expm1(-step / LEVELLING_TIME))
    both_ends = add(rotate(pose.orientation, last.velocity), rotate(orientation, now.velocity))
    return Pose(add_scaled(pose.position, 0.5 * step, both_ends), orientation)


def _levelled(orientation: Quaternion, in_map: Quaternion, fraction: float) -> Quaternion:
    """Tilt `orientation` a fraction of the way to where its up is the map's."""
    maps_up = rotate(orientation, rotate(inverse(in_map), _UP))
    tilt = from_rotation_vector(scaled(fraction, cross(maps_up, _UP)))
    return normalized(multiply(tilt, orientation))
