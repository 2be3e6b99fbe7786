"""The parts that ROS messages share, be they rclpy's objects or a bag's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ins_error_node.numerics.arrays import Quaternion, Triple, Vector
from ins_error_node.sensors.sensor import UNKNOWN

NANOSECONDS = 10**9
IMU_TYPE = "sensor_msgs/msg/Imu"
ODOMETRY_TYPE = "nav_msgs/msg/Odometry"
POINT_TYPE = "geometry_msgs/msg/PointStamped"
POSE_TYPE = "geometry_msgs/msg/PoseStamped"
POSE_WITH_COVARIANCE_TYPE = "geometry_msgs/msg/PoseWithCovarianceStamped"
PRESSURE_TYPE = "sensor_msgs/msg/FluidPressure"
TF_TYPE = "tf2_msgs/msg/TFMessage"
TWIST_TYPE = "geometry_msgs/msg/TwistStamped"
TWIST_WITH_COVARIANCE_TYPE = "geometry_msgs/msg/TwistWithCovarianceStamped"
UNMEASURED = 999.0  # from this variance on, drivers mean that they do not measure an axis
ABSENT = np.array([-1.0] + [0.0] * 8)  # the covariance of a part that an Imu does not have


def seconds(stamp: Any) -> float:
    """A stamp as the float nearest to it, which is also what its decimals in a CSV file give."""
    return (stamp.sec * NANOSECONDS + stamp.nanosec) / NANOSECONDS


def nanoseconds(time: float) -> int:
    """The inverse of `seconds`, in whole microseconds where those give the same float."""
    whole = math.floor(time)
    round_figure = whole * NANOSECONDS + round((time - whole) * 1e6) * 1000
    if round_figure / NANOSECONDS == time:
        return round_figure
    return whole * NANOSECONDS + round((time - whole) * 1e9)


def time_of(message: Any) -> float:
    return seconds(message.header.stamp)


def triple(vector: Any) -> Triple:
    return vector.x, vector.y, vector.z


def linear_velocity(message: Any) -> tuple[Triple, Triple]:
    """With its sigmas, from an Odometry, a stamped twist of either kind, or a Vector3Stamped."""
    if hasattr(message, "vector"):
        return triple(message.vector), UNKNOWN
    if hasattr(message.twist, "linear"):
        return triple(message.twist.linear), UNKNOWN
    variance = message.twist.covariance
    sd = (sigma(variance[0]), sigma(variance[7]), sigma(variance[14]))
    return triple(message.twist.twist.linear), sd


def pose_parts(message: Any) -> tuple[Triple, Quaternion, Sequence[float]]:
    """Position, quaternion (x, y, z, w) and six variances, with zeros for what its type lacks."""
    variances = (0.0,) * 6
    if hasattr(message, "point"):
        return triple(message.point), (0.0, 0.0, 0.0, 0.0), variances
    pose = message.pose
    if hasattr(pose, "covariance"):
        pose, variances = pose.pose, pose.covariance[::7]
    return triple(pose.position), (*triple(pose.orientation), pose.orientation.w), variances


def posed_frame(message: Any) -> str:
    """The frame whose pose a message gives, if it says so."""
    return getattr(message, "child_frame_id", "")


def sensing_frame(message: Any) -> str:
    """The frame in which a message's twist or pressure is measured."""
    return getattr(message, "child_frame_id", message.header.frame_id)


def is_measured(variance: float) -> bool:
    return not (variance < 0 or variance >= UNMEASURED)


def root(variance: float) -> float:
    return math.sqrt(variance) if variance >= 0 else math.nan


def sigma(variance: float) -> float:
    """Outside NavSatFix, a variance of zero means unknown."""
    return root(variance) or math.nan


def covariance(sd: Sequence[float], size: int) -> Vector:
    """A flat diagonal matrix in which an unknown or a missing sigma is zero."""
    matrix = np.zeros(size * size)
    matrix[:: size + 1][: len(sd)] = [value * value if value >= 0 else 0.0 for value in sd]
    return matrix


def twist_fields(linear: Sequence[float], sd: Sequence[float]) -> dict[str, Any]:
    """The inverse of `linear_velocity`, for a message with a TwistWithCovariance."""
    return {"twist": {"twist": {"linear": linear}, "covariance": covariance(sd, 6)}}
