"""Rigid transforms, and a short history of one."""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

from ins_error_node.geodesy.rotations import (
    IDENTITY,
    about_z,
    from_rotation_vector,
    inverse,
    is_rotation,
    multiply,
    normalized,
    rotate,
    to_rotation_vector,
)
from ins_error_node.geodesy.vectors import add, add_scaled, scaled, subtract
from ins_error_node.numerics.arrays import Quaternion, Triple

FARTHEST = 2e7  # m; more than the Earth is wide
HISTORY_LENGTH = 1000  # a second at the highest rate that odometry is published at


class Pose(NamedTuple):
    """A child frame in its parent."""

    position: Triple = (0.0, 0.0, 0.0)
    orientation: Quaternion = IDENTITY

    def __matmul__(self, child: Pose) -> Pose:
        return Pose(
            add(self.position, rotate(self.orientation, child.position)),
            multiply(self.orientation, child.orientation),
        )

    def inverse(self) -> Pose:
        back = inverse(self.orientation)
        return Pose(scaled(-1.0, rotate(back, self.position)), back)

    def towards(self, other: Pose, fraction: float) -> Pose:
        turn = to_rotation_vector(multiply(inverse(self.orientation), other.orientation))
        return Pose(
            add_scaled(self.position, fraction, subtract(other.position, self.position)),
            multiply(self.orientation, from_rotation_vector(scaled(fraction, turn))),
        )

    @property
    def yaw(self) -> float:
        ahead = rotate(self.orientation, (1.0, 0.0, 0.0))
        return math.atan2(ahead[1], ahead[0])

    def flattened(self) -> Pose:
        """Without height, roll and pitch."""
        return Pose((*self.position[:2], 0.0), about_z(self.yaw))


def pose_of(point: Any, q: Any) -> Pose | None:
    """From a message's point and quaternion; None where they are void."""
    position, rotation = (point.x, point.y, point.z), (q.w, q.x, q.y, q.z)
    if math.hypot(*position) < FARTHEST and is_rotation(rotation):
        return Pose(position, normalized(rotation))
    return None


class PoseHistory:
    """The latest poses of one frame. A clock that jumps back starts it afresh."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, Pose]] = deque(maxlen=HISTORY_LENGTH)

    @property
    def newest(self) -> float:
        return self._poses[-1][0] if self._poses else -math.inf

    def add(self, time: float, pose: Pose) -> None:
        if time < self.newest:
            self._poses.clear()
        self._poses.append((time, pose))

    def at(self, time: float) -> Pose | None:
        """Interpolated; None outside the history."""
        later: tuple[float, Pose] | None = None
        for then, pose in reversed(self._poses):
            if then == time:
                return pose
            if then < time:
                return later and pose.towards(later[1], (time - then) / (later[0] - then))
            later = then, pose
        return None
