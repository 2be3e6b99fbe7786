"""The fields of PX4's two inputs: a local odometry in north-east-down, and a global position."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ins_error_node.estimation.output.results import Estimate
from ins_error_node.geodesy.axes import swap_attitude, swap_body, swap_level
from ins_error_node.geodesy.map_frame import MapFrame
from ins_error_node.geodesy.rotations import (
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    to_matrix,
    to_rotation_vector,
)
from ins_error_node.geodesy.vectors import length, scaled
from ins_error_node.ros.base_link.motion import Motion
from ins_error_node.ros.feedback.north import correction

NORTH_EAST_DOWN = 1  # both POSE_FRAME_NED and VELOCITY_FRAME_NED
SOURCE_ID, SOURCE_ESTIMATOR = 1, 6  # the first is what EKF2_AGP0_ID has to name
# A correction beyond these is announced, so that PX4 shifts its setpoints instead of chasing it.
JUMP, TURN = 0.5, math.radians(3)  # m, rad
# EKF2 keeps only 20 global positions while they wait for its delayed time. This is a receiver's.
GLOBAL_PERIOD = 0.1  # s
_NED_ORDER = [1, 0, 2]


class ResetCounter:
    """Counts the steps at which a pose does not continue the one before."""

    def __init__(self) -> None:
        self._last: Motion | None = None
        self._had_attitude = False
        self._count: int | None = None

    def note_silence(self) -> None:
        self._last = None

    def after(self, motion: Motion, has_attitude: bool) -> int:
        if self._count is None:  # by the clock, lest a restarted node repeat its last count
            self._count = int(motion.time)
        elif (
            self._last is None
            or has_attitude != self._had_attitude
            or length(correction(self._last, motion)) > JUMP
            or (has_attitude and _unexplained_turn(self._last, motion) > TURN)
        ):
            self._count += 1
        self._last, self._had_attitude = motion, has_attitude
        return self._count % 256


def odometry_fields(
    motion: Motion, estimate: Estimate, resets: ResetCounter, largest_sd: float
) -> dict[str, Any]:
    """Of VehicleOdometry, from a motion that faces north."""
    pose, c_nb = motion.pose, to_matrix(motion.pose.orientation)
    position_variance = motion.pose_covariance.diagonal()[_NED_ORDER]
    quality = 100 * (1 - math.sqrt(position_variance[:2].max()) / largest_sd)
    vectors = {
        "position": swap_level(pose.position),
        "q": swap_attitude(pose.orientation),
        "velocity": swap_level(rotate(pose.orientation, motion.velocity)),
        "angular_velocity": swap_body(motion.angular_rate),
        "position_variance": position_variance,
        "orientation_variance": (c_nb.T @ motion.pose_covariance[3:, 3:] @ c_nb).diagonal(),
        "velocity_variance": estimate.covariance.diagonal()[3:6][_NED_ORDER],
    }
    if not estimate.heading_known:
        # PX4 would take over a heading of any variance, and between fixes the velocity follows it.
        vectors |= {"q": [math.nan] * 4, "velocity": [math.nan] * 3}
    return {
        "pose_frame": NORTH_EAST_DOWN,
        "velocity_frame": NORTH_EAST_DOWN,
        **{name: np.array(values, dtype=np.float32) for name, values in vectors.items()},
        "reset_counter": resets.after(motion, estimate.heading_known),
        "quality": max(1, round(quality)),
    }


def global_fields(motion: Motion, frame: MapFrame, resets: ResetCounter) -> dict[str, Any]:
    """Of AuxGlobalPosition and of its forerunner, from a motion in `frame`."""
    latitude, longitude, height = frame.place_of(motion.pose.position)
    return {
        "id": SOURCE_ID,
        "source": SOURCE_ESTIMATOR,
        "lat": latitude,
        "lon": longitude,
        "lat_lon_valid": True,
        "alt": math.nan,  # it is above the sea, and the node has no geoid
        "alt_ellipsoid": height,
        # EKF2 takes it for the sigma along each axis.
        "eph": math.sqrt(np.linalg.eigvalsh(motion.pose_covariance[:2, :2]).max()),
        "epv": math.sqrt(motion.pose_covariance[2, 2]),
        "lat_lon_reset_counter": resets.after(motion, has_attitude=False),
    }


def _unexplained_turn(last: Motion, now: Motion) -> float:
    turn = from_rotation_vector(scaled(now.time - last.time, last.angular_rate))
    expected = multiply(last.pose.orientation, turn)
    return length(to_rotation_vector(multiply(inverse(expected), now.pose.orientation)))
