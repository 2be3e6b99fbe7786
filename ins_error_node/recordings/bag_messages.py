"""Samples as rosbags' messages: the inverse of `messages`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ins_error_node.arrays import Vector
from ins_error_node.errors import InputError
from ins_error_node.geodesy.axes import from_euler
from ins_error_node.recordings.bag_recording import TRUTH_LABEL
from ins_error_node.recordings.bags import typestore
from ins_error_node.recordings.messages import NANOSECONDS, nanoseconds

IMU_FRAME, ANTENNA_FRAME = "imu_link", "gps_link"
_LATEST_STAMP = 2**31 - 1
_DIAGONAL_KNOWN, _GPS = 2, 1
_UNKNOWN_3X3 = np.zeros(9)
_ABSENT_3X3 = np.array([-1.0] + [0.0] * 8)


def new(kind: str, *fields: Any) -> Any:
    """A message of a type such as 'std_msgs/Header', from its fields in their order."""
    return typestore().types[kind.replace("/", "/msg/")](*fields)


def header(time: float, frame: str) -> Any:
    if abs(time) > _LATEST_STAMP:
        raise InputError(f"t = {time:g} does not fit into a ROS stamp; give t in seconds")
    stamp = new("builtin_interfaces/Time", *divmod(nanoseconds(time), NANOSECONDS))
    return new("std_msgs/Header", stamp, frame)


def vector(values: Sequence[float] = (0.0, 0.0, 0.0)) -> Any:
    return new("geometry_msgs/Vector3", *values)


def quaternion(q: Sequence[float] = (1.0, 0.0, 0.0, 0.0)) -> Any:
    return new("geometry_msgs/Quaternion", q[1], q[2], q[3], q[0])


def covariance(sd: Sequence[float], size: int) -> Vector:
    """A flat diagonal matrix in which an unknown or a missing sigma is zero."""
    matrix = np.zeros(size * size)
    matrix[:: size + 1][: len(sd)] = [value * value if value >= 0 else 0.0 for value in sd]
    return matrix


def twist(linear: Sequence[float], angular: Sequence[float], variances: Vector) -> Any:
    motion = new("geometry_msgs/Twist", vector(linear), vector(angular))
    return new("geometry_msgs/TwistWithCovariance", motion, variances)


def pose(point: Sequence[float], q: Sequence[float]) -> Any:
    return new("geometry_msgs/Pose", new("geometry_msgs/Point", *point), quaternion(q))


def transform(parent: Any, child: str, shift: Sequence[float], q: Sequence[float]) -> Any:
    motion = new("geometry_msgs/Transform", vector(shift), quaternion(q))
    return new("geometry_msgs/TransformStamped", parent, child, motion)


def _imu(row: Sequence[float], frame: str) -> Any:
    gyro, accel = vector(row[1:4]), vector(row[4:7])
    parts = (quaternion(), _ABSENT_3X3, gyro, _UNKNOWN_3X3, accel, _UNKNOWN_3X3)
    return new("sensor_msgs/Imu", header(row[0], frame), *parts)


def _fix(row: Sequence[float], frame: str) -> Any:
    status = new("sensor_msgs/NavSatStatus", int(min(max(row[7], -128), 127)), _GPS)
    variances, stated = covariance(row[4:7], 3), any(sd >= 0 for sd in row[4:7])
    if stated:  # here a zero is a figure, so that an unknown one among them needs another mark
        variances[::4][np.isnan(row[4:7])] = -1.0
    parts = (status, *row[1:4], variances, _DIAGONAL_KNOWN * stated)
    return new("sensor_msgs/NavSatFix", header(row[0], frame), *parts)


def _velocity(row: Sequence[float], frame: str) -> Any:
    motion = twist(row[1:4], (0, 0, 0), covariance(row[4:7], 6))
    return new("geometry_msgs/TwistWithCovarianceStamped", header(row[0], frame), motion)


def _pressure(row: Sequence[float], frame: str) -> Any:
    variance = covariance(row[2:], 1)[0]
    return new("sensor_msgs/FluidPressure", header(row[0], frame), row[1], variance)


def _wheel(row: Sequence[float], frame: str) -> Any:
    place = new("geometry_msgs/PoseWithCovariance", pose((0, 0, 0), (1, 0, 0, 0)), np.zeros(36))
    motion = twist((row[1], 0, 0), (0, 0, 0), covariance(row[2:], 6))
    return new("nav_msgs/Odometry", header(row[0], "odom"), frame, place, motion)


def _magnetic_field(row: Sequence[float], frame: str) -> Any:
    return new("sensor_msgs/MagneticField", header(row[0], frame), vector(row[1:]), _UNKNOWN_3X3)


def _heading(row: Sequence[float], frame: str) -> Any:
    """An Imu, since a QuaternionStamped has no room for the sigma."""
    turn = quaternion(from_euler((0, 0, row[1])) if math.isfinite(row[1]) else (0, 0, 0, 0))
    variances = covariance((0, 0, math.radians(row[2])), 3)
    parts = (turn, variances, vector(), _ABSENT_3X3, vector(), _ABSENT_3X3)
    return new("sensor_msgs/Imu", header(row[0], frame), *parts)


def _truth(row: Sequence[float], frame: str) -> Any:
    """Bare numbers, which nothing can take for a sensor."""
    axis = new("std_msgs/MultiArrayDimension", TRUTH_LABEL, len(row), len(row))
    layout = new("std_msgs/MultiArrayLayout", [axis], 0)
    return new("std_msgs/Float64MultiArray", layout, np.array(row, dtype=float))


MESSAGE_OF_ROW: dict[str, Callable[[Sequence[float], str], Any]] = {
    "imu": _imu,
    "fix": _fix,
    "velocity": _velocity,
    "barometer": _pressure,
    "wheel": _wheel,
    "magnetometer": _magnetic_field,
    "heading": _heading,
    "truth": _truth,
}
