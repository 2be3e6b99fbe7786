"""The fields of px4_msgs/VehicleOdometry: the pose in `map`, turned into north-east-down."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ins_error_node.geodesy.axes import swap_attitude, swap_body, swap_level
from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    to_matrix,
    to_rotation_vector,
)
from ins_error_node.geodesy.vectors import add_scaled, length, scaled, subtract
from ins_error_node.ros.base_link.estimator import Output
from ins_error_node.ros.base_link.motion import Motion

NORTH_EAST_DOWN = 1  # both POSE_FRAME_NED and VELOCITY_FRAME_NED
# A correction beyond these is announced, so that PX4 shifts its setpoints instead of chasing it.
JUMP, TURN = 0.5, math.radians(3)  # m, rad
_NED_ORDER = [1, 0, 2]


class VehicleOdometry:
    def __init__(self) -> None:
        self._last: Motion | None = None
        self._was_aligned = False
        self._resets: int | None = None

    def note_silence(self) -> None:
        """What is sent next does not continue what was sent last."""
        self._last = None

    def fields(self, output: Output, stamp: int, largest_sd: float) -> dict[str, Any]:
        motion, is_aligned = output.in_space, output.estimate.heading_known
        if self._resets is None:  # by the clock, lest a restarted node repeat its last count
            self._resets = stamp // 10**9
        elif (
            self._last is None
            or is_aligned != self._was_aligned
            or self._jumps(self._last, motion)
        ):
            self._resets += 1
        self._last, self._was_aligned = motion, is_aligned

        pose, to_map = motion.pose, to_matrix(motion.pose.orientation)
        position_variance = motion.pose_covariance.diagonal()[_NED_ORDER]
        quality = 100 * (1 - math.sqrt(position_variance[:2].max()) / largest_sd)
        vectors = {
            "position": swap_level(pose.position),
            # PX4 would take over even a heading whose variance says that it is unknown.
            "q": swap_attitude(pose.orientation) if is_aligned else [math.nan] * 4,
            "velocity": swap_level(rotate(pose.orientation, motion.velocity)),
            "angular_velocity": swap_body(motion.angular_rate),
            "position_variance": position_variance,
            "orientation_variance": (
                to_map.T @ motion.pose_covariance[3:, 3:] @ to_map
            ).diagonal(),
            "velocity_variance": output.estimate.covariance.diagonal()[3:6][_NED_ORDER],
        }
        return {
            "timestamp": stamp // 1000,
            "timestamp_sample": stamp // 1000,
            "pose_frame": NORTH_EAST_DOWN,
            "velocity_frame": NORTH_EAST_DOWN,
            **{name: np.array(values, dtype=np.float32) for name, values in vectors.items()},
            "reset_counter": self._resets % 256,
            "quality": max(1, round(quality)),
        }

    def _jumps(self, last: Motion, now: Motion) -> bool:
        step = now.time - last.time
        place = add_scaled(last.pose.position, step, rotate(last.pose.orientation, last.velocity))
        turned = multiply(
            last.pose.orientation, from_rotation_vector(scaled(step, last.angular_rate))
        )
        turn = length(to_rotation_vector(multiply(inverse(turned), now.pose.orientation)))
        return length(subtract(now.pose.position, place)) > JUMP or (
            self._was_aligned and turn > TURN
        )
